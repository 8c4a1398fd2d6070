"""A run that plays without a server: as one HTML file, or in the cell of a notebook."""

import base64
import gzip
import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from ui.player import assets
from ui.player.scenes import Panel
from ui.player.wire import encode

_STYLE = """
:root { color-scheme: light dark; }
body { margin: 12px 20px; font-family: system-ui, sans-serif; color: #1c2430; background: #fff; }
header { margin-bottom: 10px; font-size: 14px; overflow-wrap: anywhere; }
h1 { font-size: 20px; margin: 0; }
header p, header details { margin: 4px 0 0; }
summary { cursor: pointer; }
.warning { padding-left: 8px; box-shadow: inset 3px 0 #e69f00; }
@media (prefers-color-scheme: dark) { body { color: #e8ecf2; background: #10141b; } }
"""
# A script takes this away, so it is read only where scripts do not run.
_UNTRUSTED = "The player needs scripts. Run this cell again, or trust this notebook."


@dataclass(frozen=True)
class Setting:
    """What stands around a run on its page. `watch` and `why` are a lesson's notes.

    `names` are those of the page and the method, and `pinned` is another run's messages.
    `panels` replace the scene's own, and come with the `overlay` that they draw on.
    """

    names: Mapping[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    watch: str = ""
    why: str = ""
    algorithms: dict[str, Any] | None = None
    shows_algorithm: bool = False
    pinned: Sequence[str] = ()
    pin_label: str = ""
    panels: Sequence[Panel] = ()
    overlay: Mapping[str, Any] = field(default_factory=dict)


def page(title: str, messages: Sequence[str], setting: Setting | None = None) -> str:
    setting = setting or Setting()
    plotly = Path(assets.PLOTLY_JS).read_text("utf-8").replace("</script", "<\\/script")
    stored = "\n".join(_stored(*part) for part in _parts(messages, setting).items())
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{html.escape(title)}</title><style>{_STYLE}{assets.style()}</style></head>
<body><header><h1>{html.escape(title)}</h1>{_notes(setting)}</header>
{stored}
<script>{plotly}</script>
<script type="module">{assets.script(*assets.PLAYER, "replay", "standalone")}</script>
</body></html>"""


def cell(title: str, messages: Sequence[str], setting: Setting, with_plotly: bool) -> str:
    """The output of a notebook's cell. One without Plotly uses that of another on its page."""
    run = ",".join(f'"{name}":{data}' for name, data in _parts(messages, setting).items())
    packed = {"run": _packed(f"{{{run}}}"), "player": _packed_player()}
    packed |= {"plotly": _packed_plotly()} if with_plotly else {}
    stored = "".join(
        f'<script type="application/gzip" data-part="{name}">{data}</script>'
        for name, data in packed.items()
    )
    # The last two classes keep MathJax from taking a "$" in a user's text for a formula.
    return f"""<div class="rs-cell mathjax_ignore tex2jax_ignore">
<style>{assets.cell_style()}</style>
<header><b>{html.escape(title)}</b>{_notes(setting)}</header>
<p class="rs-status">{_UNTRUSTED}</p>
{stored}<script>{assets.script("loader")}</script></div>"""


def _parts(messages: Sequence[str], setting: Setting) -> dict[str, str]:
    """As JSON, by the names under which `playStored` takes them."""
    about = {
        "names": dict(setting.names),
        "algorithms": setting.algorithms,
        "showsAlgorithm": setting.shows_algorithm,
        "pinLabel": setting.pin_label,
        "panels": encode([vars(panel) for panel in setting.panels]),
        "overlay": encode(dict(setting.overlay)),
    }
    run, pinned = ",".join(messages), ",".join(setting.pinned)
    return {"run": f"[{run}]", "pinned": f"[{pinned}]", "about": encode(about)}


def _notes(setting: Setting) -> str:
    lines = " · ".join(filter(None, setting.names.values())), setting.watch
    parts = [f"<p>{html.escape(line)}</p>" for line in lines if line]
    if setting.why:  # folded, since it answers the title's question
        parts.append(f"<details><summary>Why</summary>{html.escape(setting.why)}</details>")
    parts += [f'<p class="warning">⚠ {html.escape(text)}</p>' for text in setting.warnings]
    return "".join(parts)


def _packed(text: str) -> str:
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


@cache
def _packed_player() -> str:
    return _packed(assets.script(*assets.PLAYER, "replay", "cell"))


@cache
def _packed_plotly() -> str:
    return _packed(Path(assets.PLOTLY_JS).read_text("utf-8"))


def _stored(name: str, data: str) -> str:
    # In JSON "<" occurs only inside strings, where this escape keeps a label from ending the tag.
    escaped = data.replace("<", "\\u003c")
    return f'<script type="application/json" id="{name}">{escaped}</script>'

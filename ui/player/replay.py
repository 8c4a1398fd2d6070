"""A run as one HTML file that plays without a server."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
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
    about = {
        "names": dict(setting.names),
        "algorithms": setting.algorithms,
        "showsAlgorithm": setting.shows_algorithm,
        "pinLabel": setting.pin_label,
        "panels": encode([vars(panel) for panel in setting.panels]),
        "overlay": encode({**setting.overlay, "card": None}),
    }
    plotly = Path(assets.PLOTLY_JS).read_text("utf-8").replace("</script", "<\\/script")
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{html.escape(title)}</title><style>{_STYLE}{assets.style()}</style></head>
<body><header>{_header(title, setting)}</header>
{_stored("run", f"[{','.join(messages)}]")}
{_stored("pinned", f"[{','.join(setting.pinned)}]")}
{_stored("about", encode(about))}
<script>{plotly}</script>
<script type="module">{assets.script(*assets.PLAYER, "replay")}</script>
</body></html>"""


def _header(title: str, setting: Setting) -> str:
    parts = [f"<h1>{html.escape(title)}</h1>"]
    lines = " · ".join(filter(None, setting.names.values())), setting.watch
    parts += [f"<p>{html.escape(line)}</p>" for line in lines if line]
    if setting.why:  # folded, since it answers the title's question
        parts.append(f"<details><summary>Why</summary>{html.escape(setting.why)}</details>")
    parts += [f'<p class="warning">⚠ {html.escape(warning)}</p>' for warning in setting.warnings]
    return "".join(parts)


def _stored(name: str, data: str) -> str:
    # In JSON "<" occurs only inside strings, where this escape keeps a label from ending the tag.
    escaped = data.replace("<", "\\u003c")
    return f'<script type="application/json" id="{name}">{escaped}</script>'

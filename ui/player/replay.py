"""A run as one HTML file that plays without a server."""

import html
from collections.abc import Sequence
from pathlib import Path

from ui.player import assets

_STYLE = """
:root { color-scheme: light dark; --rs-reserved: 80px; }
body { margin: 12px 20px; font-family: system-ui, sans-serif; color: #1c2430; background: #fff; }
h1 { font-size: 20px; margin: 0 0 12px; }
@media (prefers-color-scheme: dark) { body { color: #e8ecf2; background: #10141b; } }
"""
_START = """
const run = new Run();
run.receive({ messages: JSON.parse(document.getElementById("run").textContent), done: true });
run.scene.panels.forEach((panel) => { if (panel.tool?.kind !== "dial") panel.tool = null; });
new Player(document.body).load(run);
"""


def page(title: str, messages: Sequence[str]) -> str:
    # In JSON "<" occurs only inside strings, where this escape keeps a label from ending the tag.
    run = f"[{','.join(messages)}]".replace("<", "\\u003c")
    plotly = Path(assets.PLOTLY_JS).read_text("utf-8").replace("</script", "<\\/script")
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{html.escape(title)}</title><style>{_STYLE}{assets.style()}</style></head>
<body><h1>{html.escape(title)}</h1>
<script type="application/json" id="run">{run}</script>
<script>{plotly}</script>
<script type="module">{assets.script(*assets.PLAYER)}{_START}</script>
</body></html>"""

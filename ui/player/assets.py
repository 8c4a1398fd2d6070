"""The player's script and style, and Plotly's."""

from functools import cache
from importlib import resources
from pathlib import Path

PLOTLY_JS = str(resources.files("plotly") / "package_data" / "plotly.min.js")
# The parts share one scope, in this order, so that there is no build step.
PLAYER = (
    *("wire", "theme", "axes", "stages", "flat", "cloud", "labels", "summary", "tools", "pointer"),
    *("panel", "numbers", "card", "algorithm", "transport", "keys", "tooltip", "stats"),
    *("progress", "player", "wording", "print", "poster", "frame", "csv", "saving", "video"),
)
_STATIC = Path(__file__).parent / "static"


@cache
def script(*parts: str) -> str:
    return "\n".join((_STATIC / f"{part}.js").read_text("utf-8") for part in parts)


@cache
def style() -> str:
    parts = "player", "saving", "tooltip", "progress"
    return "".join((_STATIC / f"{part}.css").read_text("utf-8") for part in parts)


@cache
def cell_style() -> str:
    """In a notebook, the layout follows the width of the cell and not of the window."""
    own = (_STATIC / "cell.css").read_text("utf-8")
    return style().replace("@media (max-width", "@container (max-width") + own

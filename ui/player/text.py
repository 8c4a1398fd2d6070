"""Users' text stays text: escapes for Markdown, Plotly and CSV. Also short numbers."""

import html
import math
import re

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Streamlit makes links, emoji and arrows of these even when they are escaped.
_STILL_ACTIVE = re.compile(r"(?i)(www(?=\.)|:(?=\S)|@|[<>=~-](?=[=>-]))")
_WORD_JOINER = "\u2060"
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def markdown(text: str) -> str:
    """For messages, captions and labels."""
    joined = _STILL_ACTIVE.sub(rf"\1{_WORD_JOINER}", " ".join(text.split()))
    return _PUNCTUATION.sub(r"\\\1", joined)


def plotly(text: str) -> str:
    """For legends, hovers and tick labels, which Plotly reads as HTML."""
    return html.escape(text, quote=False)


def csv_cell(text: str) -> str:
    """Keeps a spreadsheet from running `text` as a formula. The readers undo it."""
    return f"'{text}" if _FORMULA.match(text) else text


def number(value: float, unit: str = "") -> str:
    """Three significant digits, with no exponent at everyday sizes."""
    if not math.isfinite(value):
        return "–"
    digits = f"{value:,.0f}" if 100 <= abs(value) < 1e9 else f"{value:#.3g}".rstrip(".")
    return f"{digits if value else 0} {unit}".strip()


def percent(share: float) -> str:
    return f"{share:.1%}" if math.isfinite(share) else "–"

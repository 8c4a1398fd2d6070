"""Serve the app: `streamlit run app.py`, with any further flags passed on."""

from collections.abc import Sequence
from pathlib import Path


def serve(flags: Sequence[str]) -> None:
    from streamlit.web import cli  # slow to import

    app = Path(__file__).resolve().parents[2] / "app.py"
    cli.main(["run", str(app), *flags], prog_name="streamlit")

"""The `rankscope` command: `streamlit run app.py`, with any further flags passed on."""

import sys
from pathlib import Path


def main() -> None:
    from streamlit.web import cli

    app = Path(__file__).resolve().parents[2] / "app.py"
    cli.main(["run", str(app), *sys.argv[1:]], prog_name="streamlit")

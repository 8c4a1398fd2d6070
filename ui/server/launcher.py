"""The `rankscope` command: `streamlit run app.py`, with any further flags passed on."""

import argparse
import sys
from importlib import metadata
from pathlib import Path

_ABOUT = """\
Rankscope shows low-rank semidefinite programs being solved, and solves your own.
This command serves its app at http://127.0.0.1:8501, to this machine only."""
_FLAGS = """\
Any other flag goes to `streamlit run`. The most useful are:
  --server.port 8600        serve on another port
  --server.address 0.0.0.0  serve a whole network; there is no login
  --server.headless true    do not open a browser

The solvers are a library too: from rankscope import datasets, solvers"""


def _version() -> str:
    try:
        return metadata.version("rankscope")
    except metadata.PackageNotFoundError:
        return "from a checkout"


def main() -> None:
    parser = argparse.ArgumentParser(
        "rankscope",
        usage="rankscope [--help] [--version] [Streamlit's flags]",
        description=_ABOUT,
        epilog=_FLAGS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    version = f"Rankscope {_version()}: see and use low-rank semidefinite programming"
    parser.add_argument("--version", action="version", version=version)
    parser.parse_known_args()

    from streamlit.web import cli  # slow to import

    app = Path(__file__).resolve().parents[2] / "app.py"
    cli.main(["run", str(app), *sys.argv[1:]], prog_name="streamlit")

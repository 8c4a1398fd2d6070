"""Install the wheel, and the repository by its git URL, and use each outside the checkout."""

import os
import re
import site
import socket
import subprocess
import sys
import sysconfig
import tempfile
import time
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
USE = """
import importlib.metadata, importlib.resources, importlib.util
import rankscope
from rankscope import datasets, solvers
from rankscope.solvers.estimators import RobustImputer
assert rankscope.__version__ == importlib.metadata.version("rankscope")
assert (importlib.resources.files("rankscope") / "py.typed").is_file()
assert importlib.util.find_spec("datasets") is None and importlib.util.find_spec("solvers") is None
cities = datasets.european_roads()
assert solvers.localize(cities.anchors, cities.pairs, cities.distances).confirmed.all()
"""
OPEN_PAGE = """
from importlib.resources import files
import sys
import rankscope
assert "numpy" not in sys.modules
watched = rankscope.watch("graphs", data="petersen")
assert watched.result.value == 12 and "rs-cell" in watched._repr_html_()
assert "streamlit" not in sys.modules
from streamlit.testing.v1 import AppTest
from rankscope import solvers
from rankscope.ui.record import record
run = record("graphs", {"data": "petersen"})
assert isinstance(run.result, solvers.Cut) and run.result.value == 12
assert "solvers.max_cut(" in run.view.script(run.result)[1]
try:
    record("graphs", {"no_such": 1})
except solvers.InputError:
    pass
else:
    raise SystemExit("An unknown setting was accepted.")
app = AppTest.from_file(str(files("rankscope") / "ui" / "main.py"), default_timeout=120).run()
assert not app.exception, app.exception
assert not app.switch_page("../pages/graphs.py").run().exception
assert not {"ui", "solvers", "datasets"} & set(sys.modules)
"""


def install(folder: Path, requirement: str) -> Path:
    """A fresh environment that borrows this one's dependencies. Returns its scripts' folder."""
    venv.create(folder)
    paths = sysconfig.get_paths("venv", {"base": str(folder), "platbase": str(folder)})
    packages, scripts = Path(paths["purelib"]), Path(paths["scripts"])
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    command = [scripts / "python", "-m", "pip", "install", "-q", "--no-deps", requirement]
    subprocess.run(command, check=True)
    return scripts


def serves(command: Path, cwd: Path) -> None:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    flags = ["--server.port", str(port), "--server.headless", "true"]
    with subprocess.Popen([command, *flags], cwd=cwd, stdout=subprocess.PIPE, text=True) as server:
        try:
            for _ in range(120):
                try:
                    urllib.request.urlopen(f"http://127.0.0.1:{port}/_rankscope/plotly.js").close()
                    break
                except OSError:
                    time.sleep(0.5)
            else:
                raise SystemExit("The installed command did not start a server.")
        finally:
            server.terminate()
        if f"127.0.0.1:{port}" not in server.communicate()[0]:
            raise SystemExit("The installed command ignored its configuration.")


def main() -> None:
    os.environ["PYTHONUNBUFFERED"] = "1"
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        build = [sys.executable, "-m", "build", "--wheel", "--outdir", name, str(ROOT)]
        subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
        sources = {"wheel": str(next(scratch.glob("*.whl"))), "git": f"git+{ROOT.as_uri()}"}
        for label, requirement in sources.items():
            tools = install(scratch / label, requirement)
            said = subprocess.check_output([tools / "rankscope", "--version"], text=True)
            if not re.match(r"Rankscope \d", said):
                raise SystemExit(f"The installed command gave its version as: {said}")
            cut = [tools / "rankscope", "cut", "-"]
            sides = subprocess.check_output(cut, input=b"from,to\na,b\nb,c\n", cwd=scratch)
            if not re.fullmatch(rb"node,label\na,(\d)\nb,(?!\1)\d\nc,\1\n", sides):
                raise SystemExit(f"The installed command cut a path as: {sides!r}")
            serves(tools / "rankscope", scratch)
            for program in (USE, OPEN_PAGE) if label == "wheel" else ("import rankscope.solvers",):
                subprocess.run([tools / "python", "-c", program], check=True, cwd=scratch)
            print(f"Installed from the {label} and used.")


if __name__ == "__main__":
    main()

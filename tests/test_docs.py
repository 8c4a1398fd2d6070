import doctest
import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import datasets
import solvers
from tools import reference
from ui.notebook import watch

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# A page's examples follow on from each other. The one of a new page has a test of its own.
EXAMPLES = {
    page.stem: "\n".join(blocks)
    for page in PAGES
    if (blocks := re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S))
    and page.stem != "adding-a-page"
}
VISIT = """
import time
from streamlit.testing.v1 import AppTest
app = AppTest.from_file("ui/main.py", default_timeout=120).run()
assert not app.exception and "Watch a cut grow." in [item.value for item in app.caption]
app.switch_page("../pages/cuts.py").run()
job = app.session_state["cuts/page"][0].shown.job
while not job.done:
    time.sleep(0.01)
assert job.result.value > 0 and len(job.messages) > 2
for tab in ("This run", "How it works", "Compare and sweep", "Data", "Export"):
    app.session_state["cuts/tab"] = tab
    assert not app.run().exception and not app.error, tab
"""
CALLABLE = [
    (package, name)
    for package in reference.PACKAGES.values()
    for name in package.__all__
    if inspect.isfunction(getattr(package, name)) or hasattr(getattr(package, name), "fit")
]


@pytest.mark.parametrize("page", EXAMPLES)
def test_a_pages_examples_run_and_their_assertions_hold(page, monkeypatch, tmp_path):
    installed = SimpleNamespace(datasets=datasets, solvers=solvers, watch=watch)
    monkeypatch.setitem(sys.modules, "rankscope", installed)
    monkeypatch.setitem(sys.modules, "rankscope.solvers.estimators", solvers.estimators)
    monkeypatch.chdir(tmp_path)
    assert "assert " in EXAMPLES[page]
    exec(EXAMPLES[page], {"__name__": "example"})


def test_a_page_can_be_added_by_following_the_manual(tmp_path):
    for folder in ("ui", "pages"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    manual = (ROOT / "docs" / "adding-a-page.md").read_text("utf-8")
    files = dict(re.findall(r"`([\w/]+\.\w+)`[^`]*\n\n```\w+\n(.*?)```", manual, re.S))
    assert {str(Path(name).parent) for name in files} == {"pages", "ui/views/cuts"}
    (tmp_path / "ui/views/cuts").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text, "utf-8")
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, "-c", VISIT], check=True, cwd=tmp_path, env=environment)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\(([\w/.-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize(("package", "name"), CALLABLE, ids=[name for _, name in CALLABLE])
def test_a_docstring_names_every_parameter_and_its_example_holds(package, name):
    thing = getattr(package, name)
    parts = reference.sections(thing)
    listed = "\n\n".join(parts.get(heading, "") for heading in ("Parameters", "Other parameters"))
    named = {name for names, _ in reference.entries(listed) for name in names}
    assert named == set(inspect.signature(thing).parameters)
    assert "Returns" in parts or "Attributes" in parts
    scope = {name: getattr(package, name) for name in package.__all__}
    example = doctest.DocTestParser().get_doctest(parts["Examples"], scope, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried > 0 and failed == 0


@pytest.mark.parametrize("name", ["PADM", "SDPRL", "NonconvexADMM", "AAGD", "PPA", "Loss"])
def test_a_methods_example_holds(name):
    example = reference.sections(getattr(solvers, name))["Examples"]
    parsed = doctest.DocTestParser().get_doctest(example, dict(vars(solvers)), name, None, 0)
    failed, tried = doctest.DocTestRunner().run(parsed)
    assert tried > 0 and failed == 0


@pytest.mark.parametrize("name", reference.PACKAGES)
def test_the_reference_is_up_to_date(name):
    stored = (reference.FOLDER / f"{name}.md").read_text("utf-8")
    assert stored == reference.page(reference.PACKAGES[name]), "Run `make reference`."

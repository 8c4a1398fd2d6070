import doctest
import inspect
import re
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import datasets
import solvers
from tools import reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [
    pytest.param(code, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, code in enumerate(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S))
]

CALLABLE = [
    (package, name)
    for package in reference.PACKAGES.values()
    for name in package.__all__
    if inspect.isfunction(getattr(package, name)) or hasattr(getattr(package, name), "fit")
]


@pytest.mark.parametrize("code", EXAMPLES)
def test_an_example_runs_and_its_assertions_hold(code, monkeypatch):
    installed = SimpleNamespace(datasets=datasets, solvers=solvers)
    monkeypatch.setitem(sys.modules, "rankscope", installed)
    assert "assert " in code
    exec(code, {"__name__": "example"})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([\w/.]+)[#)]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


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


@pytest.mark.parametrize("name", reference.PACKAGES)
def test_the_reference_is_up_to_date(name):
    stored = (reference.FOLDER / f"{name}.md").read_text("utf-8")
    assert stored == reference.page(reference.PACKAGES[name]), "Run `make reference`."

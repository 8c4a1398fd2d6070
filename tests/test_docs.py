import doctest
import re
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import datasets
import solvers

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [
    pytest.param(code, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, code in enumerate(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S))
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


@pytest.mark.parametrize("package", [solvers, datasets])
def test_the_docstrings_examples_hold(package):
    runner = doctest.DocTestRunner()
    for name in package.__all__:
        for example in doctest.DocTestFinder().find(getattr(package, name), name):
            runner.run(example)
    assert runner.tries > 0 and runner.failures == 0

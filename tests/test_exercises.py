"""Each paper's exercise passes with its model answer, and not without one."""

import json
import sys
from pathlib import Path

import pytest

from ui.views.papers.shelf import NAMES

FOLDER = Path(__file__).parents[1] / "docs" / "exercises"


def run(name, answered):
    cells = json.loads((FOLDER / f"{name}.ipynb").read_text("utf-8"))["cells"]
    code = [
        (cell["metadata"].get("tags", []), "".join(cell["source"]))
        for cell in cells
        if cell["cell_type"] == "code"
    ]
    (answer,) = (source for tags, source in code if "answer" in tags)
    assert sum("student" in tags for tags, _ in code) == 1
    scope = {"__name__": "exercise"}
    for tags, source in code:
        if "answer" not in tags:
            exec(answer if answered and "student" in tags else source, scope)


@pytest.mark.parametrize("name", NAMES)
def test_the_model_answer_passes_the_check_and_a_blank_one_fails_it(name, monkeypatch):
    monkeypatch.chdir(FOLDER)
    monkeypatch.setattr(sys, "path", list(sys.path))
    run(name, answered=True)
    with pytest.raises((AssertionError, NotImplementedError)):
        run(name, answered=False)

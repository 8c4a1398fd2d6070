"""Refusals name the page's controls, not the library's arguments."""

import subprocess
import sys

import pytest

from ui.workbench import scripts, wording
from ui.workbench.settings import Settings


def test_a_refusal_names_the_control_and_the_option(opened):
    page = opened("localization", sensors=510, method="padm")
    said = page.shown.notes(True)["status"]
    assert said.startswith("Method “PADM” works on")
    assert said.endswith("Set Method to “Auto: sparse Gauss-Newton”.")


@pytest.mark.parametrize(
    ("address", "message", "said"),
    [
        (
            "conformation",
            "pairs holds no distance between two different atoms: give at least one.",
            "The list of measurements holds no distance between two different atoms. "
            "Raise Cutoff or Distances known.",
        ),
        (
            "graphs",
            'Give less, or use method="auto".',
            "Give less, or set Method to “Auto: relax, round, anneal”.",
        ),
        ("graphs", 'It has no "auto" in it.', "It has no “Auto: relax, round, anneal” in it."),
        ("graphs", 'The node "x" has weight="3".', 'The node "x" has weight="3".'),
    ],
)
def test_the_librarys_words_become_the_pages(views, address, message, said):
    views[address](settings := Settings({}))
    assert wording.for_page(message, settings) == said


def test_a_script_runs_from_the_downloads_folder(opened, tmp_path):
    shown = opened("graphs", data="petersen").shown
    script = scripts.program(shown.view.script(shown.job.result), "value", False, local=True)
    (tmp_path / "run.py").write_text(script)
    command = [sys.executable, "-E", "run.py"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert float(printed.stdout.split()[-1]) == 12

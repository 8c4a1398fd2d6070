"""The equations beside a run name the stages and the numbers that the solvers really report."""

import pytest

from tests.app.test_lessons import UNEXPLAINED
from ui.workbench import algorithms

SMALL = [
    ("localization", {"sensors": 20, "share": 60}),
    ("completion", {"side": 40}),
    ("graphs", {"data": "petersen"}),
    ("graphs", {"data": "karate"}),
    ("kernels", {}),
    ("factors", {"data": "wine"}),
    ("factors", {"view": "nmf"}),
    ("programs", {"data": "rotations", "cameras": 10}),
]


@pytest.mark.parametrize(("address", "chosen"), SMALL)
def test_every_method_is_explained_first_and_has_live_values(opened, address, chosen):
    known = algorithms.of(address)
    for method in opened(address, **chosen).settings.used["method"].control.options:
        shown = opened(address, **chosen, method=method).shown
        if shown.job.error:  # it is not a method for this problem
            continue
        history = shown.view.solved(shown.job.result).history
        stages = [step.stage for step in history if step.stage not in UNEXPLAINED]
        assert set(stages) <= set(known), method
        if method in stages:
            words = algorithms.explain(address, method, stages)
            assert words.startswith(f"#### {known[method]['name']}")
            metrics = {name for step in history if step.stage == method for name in step.metrics}
            assert metrics & set(known[method]["values"]), method

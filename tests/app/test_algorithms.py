"""The equations beside a run name the stages and the numbers that the solvers really report."""

import pytest

from tests.app.test_lessons import UNEXPLAINED
from ui.player import text
from ui.record import open_view, record
from ui.workbench import algorithms

# Each page's small case, and the methods that must refuse it.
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
def test_every_method_is_explained_first_and_has_live_values(address, chosen):
    for name in open_view(address, chosen)[0].used["method"].control.options:
        run = record(address, chosen | {"method": name})
        method, history = run.settings.method, run.view.solved(run.result).history
        known = algorithms.of(address, method)
        stages = [step.stage for step in history if step.stage not in UNEXPLAINED]
        assert stages and set(stages) <= set(known), name
        if name != "auto":
            own = [step for step in history if known.get(step.stage, {}).get("chosen")]
            entry = known[own[-1].stage]
            assert algorithms.explain(address, method, stages).startswith(
                f"#### {text.markdown(entry['name'])}"
            )
            assert {metric for step in own for metric in step.metrics} & set(entry["values"]), name

"""The Graphs page calls a bound proved only if it is."""

import pytest

from solvers.tasks.cuts import bound
from ui.record import record


@pytest.mark.parametrize(("entries", "label"), [(10**7, "Proved quality"), (0, "Likely quality")])
def test_the_last_card_says_how_sure_the_bound_is(entries, label, monkeypatch):
    monkeypatch.setattr(bound, "_MOST_ENTRIES", entries)
    run = record("graphs", {"data": "petersen"})
    assert run.result.certified == bool(entries) and label in str(run.frames[-1]["stats"][-1])

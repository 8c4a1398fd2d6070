import numpy as np
import pytest

import solvers
from tests.app.screen import decoded
from ui import mechanisms
from ui.calls import Upload
from ui.record import open_view, record
from ui.views.proteins.settings import _sample_table

ROADS = {"dissimilarities": Upload("roads.csv", _sample_table())}
PANELS = ["method_spectrum", "method_residuals", "method_counts"]


def test_the_mechanism_runs_through_the_warm_up_and_the_parameters_reach_the_script():
    run = record("proteins", {"data": "table", "method": "ppa", "sigma": 5, "warm_up": 3}, ROADS)
    assert run.scene["mechanism"] == PANELS
    steps = run.frames[:-1]
    assert [frame["state"]["stage"] for frame in steps[:4]] == ["admm"] * 3 + ["ppa"]
    assert all(frame["mechanism"] and frame["state"]["update"] for frame in steps)
    assert steps[0]["state"]["metrics"]["step"] == 5
    assert "PPA(step=5.0, warm_up=3)" in "\n".join(run.view.script(run.result))


@pytest.mark.parametrize("threshold", [-200.0, 0.0, 30.0, 200.0])
def test_the_spectrum_is_split_at_its_threshold(threshold):
    variables = {"spectrum": np.linspace(100, -100, 500), "threshold": threshold}
    iterate = solvers.Iterate(stage="ppa", iteration=1, variables=variables)
    drawn = mechanisms.of(solvers.PPA()).arrays(iterate)
    assert all(drawn["kept_y"] > drawn["level"][0]) and all(drawn["cut_y"] <= drawn["level"][0])
    assert drawn["kept_x"].max(initial=0) == np.sum(variables["spectrum"] > threshold)
    assert 20 < len(drawn["kept"]) + len(drawn["cut"]) <= 100


def test_conformation_shows_ppas_own_fit_beside_the_refined_one():
    rng = np.random.default_rng(0)
    atoms = (
        f"ATOM  {n:5d}  CA  GLY A{n:4d}    {x:8.3f}{y:8.3f}{z:8.3f}  1.00  0.00           C"
        for n, (x, y, z) in enumerate(rng.uniform(0, 8, (16, 3)), 1)
    )
    files = {"structure": Upload("small.pdb", "\n".join(atoms).encode())}
    settings = {"data": "structure", "method": "ppa", "share": 100, "cutoff": 8}
    frames = record("conformation", settings, files).frames
    last_own = [frame for frame in frames if frame.get("state", {}).get("update")][-1]
    refined, own = frames[-1]["stats"][:2]
    assert own[:2] == ["PPA's own", last_own["stats"][0][1]] and own[1] != refined[1]


def test_method_is_at_the_top_of_the_conformation_sidebar():
    used = open_view("conformation", {"method": "ppa"})[0].used
    top = [name for name, setting in used.items() if setting.control.place == "top"]
    assert top[:4] == ["data", "method", "sigma", "warm_up"]


def test_the_map_does_not_turn_at_the_last_frame():
    run = record("proteins", {"data": "table", "noise": 30, "picture": "axes"}, ROADS)
    shown = decoded(run.messages[-2])["arrays"], run.view.overlay(run.result)
    before, last = (np.array([arrays[axis] for axis in "xyz"]) for arrays in shown)
    assert np.abs(before - last).max() < 1e-3 * np.abs(last).max()

import json
import re

import numpy as np
import pytest
from scipy import ndimage, sparse

import datasets
from ui.player import text
from ui.views.kernels import links
from ui.workbench import algorithms, challenge, lessons
from ui.workbench.catalogue import entries
from ui.workbench.settings import Settings


def numbers(job):
    """The last frame's statistics, as (value, yardstick) in the order shown."""

    def first(text):
        found = re.search(r"-?\d[\d,]*\.?\d*", text)
        return float(found[0].replace(",", "")) if found else np.nan

    return [(first(a), first(b)) for _, a, b in json.loads(job.messages[-1])["stats"]]


def series(result, stage, metric):
    return [step.metrics[metric] for step in result.history if step.stage == stage]


def first_frame(job, stage):
    frames = map(json.loads, job.messages[1:])
    return next(frame for frame in frames if frame.get("state", {}).get("stage") == stage)


def light_and_dark_in_pieces(stats, result):
    light = datasets.sample_picture("coffee").pixels.mean(axis=2)
    agreement = np.mean((light > np.median(light)) == result.labels)
    pieces = min(ndimage.label(result.labels == side)[1] for side in (0, 1))
    return abs(agreement - 0.5) > 0.3 and pieces > 20 and 40 < stats[1][0] < 60


CLAIMS = {
    "localization/collapse": lambda s, r: s[2][0] == 2 and s[0][0] < 1.2 * s[0][1],
    "localization/fold": lambda s, r: (
        s[0][0] > 10 * s[0][1] and r.positions[5:].std(0).max() < 0.25
    ),
    "localization/obstructed": lambda s, r: s[2][0] > 5 * s[2][1] and s[0][0] < 1.2 * s[0][1],
    "localization/bad_start": lambda s, r: s[1][0] > 2 and s[0][0] > 10 * s[0][1],
    "localization/typo": lambda s, r: (
        np.flatnonzero(r.anchor_outliers > 0.5).tolist() == [1]
        and np.linalg.norm(r.anchor_positions[1] - [10, 0]) < 0.2
        and np.argmax(r.residuals.reshape(-1, 6).std(axis=0)) == 1
    ),
    "completion/thin": lambda s, r: s[0][0] > 5 * s[0][1] and r.robust.outliers.mean() > 0.5,
    "completion/concave": lambda s, r: s[0][0] < 0.2,
    "graphs/schedule": lambda s, r: (
        r.value > 0.9 * r.upper_bound
        and series(r, "admm_vector", "penalty")[-1] > series(r, "admm_vector", "penalty")[0]
        and series(r, "admm_vector", "primal_residual")[-1] < 0.01
    ),
    "graphs/frozen": lambda s, r: (
        r.value < 0.7 * r.upper_bound and len(series(r, "admm_vector", "penalty")) <= 3 * 10
    ),
    "proteins/newton": lambda s, r: (
        len(series(r.result, "ppa", "gap")) < 40 and r.result.gap < 1e-5
    ),
    "proteins/enough": lambda s, r: s[1][0] > 98,
    "kernels/two_factors": lambda s, r: s[0][0] > 98 and series(r, "aagd", "distance")[-1] < 1e-3,
    "kernels/crawl": lambda s, r: s[0][0] < 70,
    "completion/robust": lambda s, r: s[0][0] < 1.1 * s[0][1] and s[1][0] > 10 * s[0][0],
    "completion/breakdown": lambda s, r: s[0][0] > 0.8 * s[1][0] and s[2][0] == 0,
    "completion/categories": lambda s, r: s[3][0] >= 90,
    "completion/picture": lambda s, r: s[0][0] < 0.5 * s[1][0],
    "segmentation/regions": lambda s, r: s[0][0] > 0.9 and 9 <= s[1][0] <= 15,
    "segmentation/granularity": lambda s, r: s[1][0] > 26,
    "segmentation/colour": light_and_dark_in_pieces,
    "segmentation/graph": lambda s, r: (
        s[2][0] > 95 and r.affinities(200, 300)[100, 550] > r.affinities(200, 300)[245, 280]
    ),
    "graphs/pentagon": lambda s, r: (r.value, s[2][0], r.optimal) == (4, 4.52, True),
    "graphs/recovery": lambda s, r: s[2][0] == 0,
    "graphs/threshold": lambda s, r: s[2][0] > s[2][1] / 3 and s[0][0] > s[0][1],
    "proteins/families": lambda s, r: s[1][0] > 98,
    "proteins/trace": lambda s, r: s[0][0] > 60 and s[0][1] < 50,
    "proteins/sparse": lambda s, r: s[1][0] < 80 and s[2][0] < 0.02,
    "conformation/fold": lambda s, r: s[0][0] < 2,
    "conformation/exact": lambda s, r: s[0][0] < 0.5,
    "conformation/floppy": lambda s, r: s[0][0] > 8,
    "kernels/links": lambda s, r: s[0][0] > 98 and s[1][1] == 40,
    "kernels/roll": lambda s, r: s[1][0] > 99,
    "kernels/short_circuit": lambda s, r: s[0][0] < 0.5,
    "factors/sparse": lambda s, r: s[0][0] > 0.75 * s[0][1] and s[1][0] == 36,
    "factors/starved": lambda s, r: s[0][0] < 0.5 * s[0][1],
    "factors/parts": lambda s, r: s[1][0] == 0,
    "programs/corner": lambda s, r: (
        s[3][0] == 1 and np.allclose(r.factor @ r.factor.T, 1, atol=1e-3)
    ),
    "programs/interlock": lambda s, r: s[0][0] == pytest.approx(s[1][0]) and sum(s[3]) <= 40,
    "programs/phase": lambda s, r: s[0][0] < 1 and s[0][1] > 10 and s[1][0] == 1,
}
# Settings that meet each lesson's challenge.
SOLUTIONS = {
    "localization/collapse": {"mu": 100, "penalty": 100},
    "localization/fold": {"method": "padm"},
    "localization/obstructed": {"obstructed": 35, "share": 70},
    "localization/bad_start": {"start": "spread"},
    "localization/typo": {"typo": 0.2, "range_noise": 0.02},
    "completion/robust": {"outliers": 46},
    "completion/breakdown": {"corruption": "zero"},
    "completion/categories": {"share": 50},
    "completion/picture": {"share": 40, "outliers": 5},
    "completion/concave": {"outliers": 43, "share": 90},
    "completion/thin": {"ridge": 2},
    "segmentation/regions": {"granularity": 0.2},
    "segmentation/granularity": {"granularity": 2},
    "segmentation/colour": {"data": "horse"},
    "segmentation/graph": {"position": 4},
    "graphs/pentagon": {"data": "petersen"},
    "graphs/recovery": {"q": 0.1, "p": 0.35},
    "graphs/threshold": {"p": 0.3},
    "graphs/schedule": {"growth": 1.3, "penalty": 0.1},
    "graphs/frozen": {"penalty": 0.1, "growth": 1.05},
    "proteins/families": {"noise": 50},
    "proteins/trace": {"rho": -0.5},
    "proteins/sparse": {"partners": 15},
    "proteins/newton": {"digits": 3},
    "proteins/enough": {"digits": 3},
    "conformation/fold": {"share": 15, "cutoff": 8},
    "conformation/exact": {"noise": 25, "share": 100},
    "conformation/floppy": {"cutoff": 5, "share": 80},
    "kernels/links": {"links": 12},
    "kernels/roll": {"neighbours": 15},
    "kernels/short_circuit": {"neighbours": 10},
    "kernels/two_factors": {"links": 18},
    "kernels/crawl": {"penalty": 1},
    "factors/sparse": {"nonzero": 25},
    "factors/starved": {"nonzero": 4, "components": 5},
    "factors/parts": {"outliers": 50, "size": 1},
    "programs/corner": {"around": -136, "above": -30},
    "programs/interlock": {"nodes": 100},
    "programs/phase": {"readings": 31},
}
# Stages that only hand on an answer.
UNEXPLAINED = {"working", "best", "component"}


def test_every_lesson_has_four_steps_a_claim_and_a_solution():
    offered = {f"{p}/{name}": found for p in entries() for name, found in lessons.of(p).items()}
    assert set(offered) == set(CLAIMS) == set(SOLUTIONS)
    assert all(len(lesson.steps) == 4 for lesson in offered.values())


@pytest.mark.parametrize("key", CLAIMS)
def test_the_solver_bears_out_the_lesson_and_its_challenge_can_be_met(opened, key):
    address, name = key.split("/")
    page = opened(address, lesson=name)
    lesson, job = page.lesson, page.shown.job
    assert CLAIMS[key](numbers(job), job.result), numbers(job)
    assert not page.lesson_faults() and set(lesson.controls) <= set(page.settings.used)
    assert lesson.point in [panel["name"] for panel in json.loads(job.messages[0])["panels"]]
    assert not lesson.pause or first_frame(job, lesson.pause)
    stages = {step.stage for step in page.shown.view.solved(job.result).history}
    assert stages - UNEXPLAINED <= set(algorithms.of(address))
    assert page.verdict() == challenge.UNMET
    assert opened(address, lesson=name, **SOLUTIONS[key]).verdict() == challenge.MET


def test_leaky_mcp_cuts_the_error_of_l1_to_under_a_tenth(opened):
    concave = numbers(opened("completion", lesson="concave").shown.job)
    assert (
        concave[0][0]
        < numbers(opened("completion", lesson="concave", loss="l1").shown.job)[0][0] / 10
    )


def test_the_map_is_right_before_newton_starts_and_admm_alone_is_slow(opened):
    job = opened("proteins", lesson="enough").shown.job
    assert float(first_frame(job, "ppa")["stats"][1][1].rstrip("%")) > 98
    steps = sum(len(series(job.result.result, stage, "gap")) for stage in ("admm", "ppa"))
    alone = opened("proteins", lesson="newton", method="admm").shown.job.result.result
    assert abs(series(alone, "admm", "gap")[steps - 1]) > 1e-3


def test_the_papers_penalty_is_far_larger_and_far_slower(opened):
    ours, papers = (
        series(opened("kernels", lesson=name).shown.job.result, "aagd", "penalty")
        for name in ("two_factors", "crawl")
    )
    assert papers[-1] > 100 * ours[-1] and len(papers) > 10 * len(ours)


@pytest.mark.parametrize(
    ("address", "name", "chosen"),
    [
        ("localization", "collapse", {"mu": 100, "penalty": 1}),
        ("completion", "thin", {"ridge": 10}),
        ("graphs", "frozen", {"growth": 1.3}),
        ("kernels", "crawl", {"bound": "spectral"}),
    ],
)
def test_a_papers_challenge_takes_the_right_value_of_its_parameter(opened, address, name, chosen):
    assert opened(address, lesson=name, **chosen).verdict() == challenge.UNMET


def test_too_few_contacts_break_the_chain_into_over_a_hundred_pieces(opened):
    bounds = opened("conformation", lesson="floppy").shown.view.data
    size, pairs = len(bounds.names), bounds.pairs
    graph = sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(size, size))
    assert sparse.csgraph.connected_components(graph, directed=False)[0] > 100


def test_no_warning_gives_the_answer_away(open_page, settle, live):
    def warned(app):
        return any(":material/warning:" in item.value for item in app.main.markdown)

    app = settle(open_page("localization", lesson="fold", step="predict"))
    assert not warned(app) and not live(app).shown.notes(done=True)["warnings"]
    live(app).apply([{"advance": 1}])
    assert warned(settle(app))


def test_a_small_table_has_a_short_slider_of_links_and_still_takes_many():
    settings = Settings({"links": "1500"})
    must, _ = links.choose(settings, datasets.sample_table("moons"))
    assert len(must) == 1500 and len(range(*settings.used["links"].control.bounds)) <= 60


def test_a_challenge_cannot_be_met_by_changing_the_problem(opened):
    page = opened("graphs", lesson="frozen", data="pentagon")
    assert page.verdict().startswith("That changes")


def test_a_lesson_goes_from_a_guess_to_its_challenge(open_page, settle, live):
    app, lesson = open_page("graphs"), lessons.of("graphs")["pentagon"]
    settle(app.pills(key="graphs/lesson").set_value("pentagon").run())
    assert app.query_params["step"] in ("predict", ["predict"])
    next(b for b in app.button if b.label == text.markdown(lesson.wrong[0])).click().run()
    assert live(app).step == "watch"
    for words in (f"Not so. {lesson.right}.", challenge.UNMET):
        live(app).apply([{"advance": 1}])
        assert any(text.markdown(words) in item.value for item in settle(app).main.markdown)


def test_a_link_restores_a_setting_moved_away_from_the_lesson(open_page, settle, live):
    app = open_page("localization", lesson="obstructed")
    live(app).apply([{"name": "obstructed", "value": 0, "stamp": 1}])
    query = {name: np.ravel(value)[0] for name, value in settle(app).query_params.items()}
    assert query == {"lesson": "obstructed", "obstructed": "0"}
    again = live(open_page("localization", **query)).settings.used
    assert (again["obstructed"].value, again["share"].value) == (0, 30)

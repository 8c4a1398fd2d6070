import json
import re

import numpy as np
import pytest
from scipy import ndimage

import datasets
from ui.workbench import lessons
from ui.workbench.catalogue import entries


def numbers(job):
    """The last frame's statistics, as (value, yardstick) in the order shown."""

    def first(text):
        found = re.search(r"-?\d[\d,]*\.?\d*", text)
        return float(found[0].replace(",", "")) if found else np.nan

    return [(first(a), first(b)) for _, a, b in json.loads(job.messages[-1])["stats"]]


def light_and_dark_in_pieces(stats, result):
    light = datasets.sample_picture("coffee").pixels.mean(axis=2)
    agreement = np.mean((light > np.median(light)) == result.labels)
    pieces = min(ndimage.label(result.labels == side)[1] for side in (0, 1))
    return abs(agreement - 0.5) > 0.3 and pieces > 20 and 40 < stats[1][0] < 60


CLAIMS = {
    "localization/collapse": lambda s, r: s[1][0] == 2 and s[0][0] < 1.2 * s[0][1],
    "localization/fold": lambda s, r: (
        s[0][0] > 10 * s[0][1] and r.positions[5:].std(0).max() < 0.25
    ),
    "localization/obstructed": lambda s, r: s[2][0] > 5 * s[2][1] and s[0][0] < 1.2 * s[0][1],
    "completion/robust": lambda s, r: s[0][0] < 1.1 * s[0][1] and s[1][0] > 10 * s[0][0],
    "completion/breakdown": lambda s, r: s[0][0] > 0.8 * s[1][0],
    "completion/picture": lambda s, r: s[0][0] < 0.5 * s[1][0],
    "segmentation/regions": lambda s, r: s[0][0] > 0.9 and 9 <= s[1][0] <= 15,
    "segmentation/granularity": lambda s, r: s[1][0] > 20,
    "segmentation/colour": light_and_dark_in_pieces,
    "graphs/pentagon": lambda s, r: (r.value, s[2][0], r.optimal) == (4, 4.52, True),
    "graphs/recovery": lambda s, r: s[2][0] == 0,
    "graphs/threshold": lambda s, r: s[2][0] > s[2][1] / 3 and s[0][0] > s[0][1],
    "proteins/families": lambda s, r: s[1][0] > 98,
    "proteins/trace": lambda s, r: s[0][0] > 60 and s[0][1] < 100,
    "proteins/sparse": lambda s, r: s[1][0] < 80,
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


def test_every_page_has_three_lessons_each_with_a_claim():
    offered = {f"{page}/{name}" for page in entries() for name in lessons.of(page)}
    assert offered == set(CLAIMS) and len(offered) == 3 * len(entries())


@pytest.mark.parametrize("lesson", CLAIMS)
def test_the_solver_bears_out_the_lesson(open_page, played, live, lesson):
    page, name = lesson.split("/")
    app = open_page(page, lesson=name)
    assert not app.warning and app.subheader[0].value == lessons.of(page)[name].question
    assert set(lessons.of(page)[name].controls) <= set(live(app).settings.used)
    assert CLAIMS[lesson](numbers(played[-1]), played[-1].result), numbers(played[-1])


def test_a_link_restores_a_setting_moved_away_from_the_lesson(open_page, settle, live):
    app = open_page("localization", lesson="obstructed")
    live(app).apply([{"name": "obstructed", "value": 0, "stamp": 1}])
    query = {name: np.ravel(value)[0] for name, value in settle(app).query_params.items()}
    assert query == {"lesson": "obstructed", "obstructed": "0"}
    again = live(open_page("localization", **query)).settings.used
    assert (again["obstructed"].value, again["share"].value) == (0, 30)

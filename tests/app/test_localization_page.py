import io

import numpy as np
import pytest

import datasets
import solvers
from ui.outputs import localization
from ui.views.localization import files


def captions(app):
    return (
        " ".join(caption.value for caption in app.caption).replace("\\", "").replace("\u2060", "")
    )


@pytest.mark.parametrize(
    "query",
    [
        {"sensors": 30, "share": 50},
        {"sensors": 10, "anchors": 1, "share": 1, "noise": 0},
        {"sensors": 20, "anchors": 50, "share": 100, "noise": 0.2, "obstructed": 40},
        {"sensors": 600, "links": "radio", "range": 0.1, "region": "c_shape"},
        {"sensors": 20, "dimension": 3, "share": 60, "method": "logdet", "norm": "l1"},
        {"data": "europe", "anchors": 2},
        {"data": "cities", "method": "auto", "links": "radio"},
    ],
)
def test_the_page_solves(open_page, live, query):
    app = open_page("localization", **query)
    shown = live(app).shown
    anchors, positions = shown.view.data.anchors, shown.job.result.positions
    assert not app.error and " after " in captions(app)
    assert positions[: len(anchors)] == pytest.approx(anchors)
    heard = np.isin(shown.view.data.pairs, range(len(anchors))).any(axis=1)
    assert np.isfinite(positions[shown.view.data.pairs[heard]]).all()


def test_a_network_without_ranges_names_the_slider_to_move(open_page):
    app = open_page("localization", sensors=10, links="radio", range=0.04)
    assert app.error[0].value == r"The list of ranges is empty\. Raise Radio range\."


def test_a_link_out_of_range_is_refused_with_the_limit(open_page, live):
    app = open_page("localization", sensors=10**9, method="auto")
    assert "10 to 1,000" in app.warning[0].value.replace("\\", "")
    assert live(app).settings.used["sensors"].value == 90


def test_an_error_names_the_row_and_keeps_the_uploads(open_page, settle):
    app = open_page("localization", data="upload")
    app.file_uploader[1].set_value(("anchors.csv", files.sample_anchors(), "text/csv"))
    app.file_uploader[0].set_value(("r.csv", b"from,to,range\nA1,S1,-3\n", "text/csv"))
    assert "row 2" in settle(app).error[0].value
    app.file_uploader[0].set_value(("r.csv", files.sample_ranges(), "text/csv"))
    assert not settle(app).error and "Converged" in captions(app)


def test_exports_read_back_and_hold_no_formula():
    anchors = b"name,x,y\n=A1,0,0\n+B,1,0\n@C,0,1\n"
    ranges = b"from,to,range\n=A1,-S,0.5\n+B,-S,0.8062\n@C,-S,0.6708\n"
    network = datasets.read_ranges(io.BytesIO(ranges), io.BytesIO(anchors))
    result = solvers.localize(network.anchors, network.pairs, network.distances)
    exported = localization.ranges(network, result), localization.positions(network, result)
    assert all(line[0] == "'" for file in exported for line in file.decode().splitlines()[1:])
    again = datasets.read_ranges(*map(io.BytesIO, exported))
    assert again.names == network.names == ("=A1", "+B", "@C", "-S")
    assert np.allclose(again.anchors[3], [0.3, 0.4], atol=1e-3)

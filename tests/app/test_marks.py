"""Edits and selections stay with the data that they were made on."""

import pytest

from tests.app.waiting import finished
from ui.calls import Upload
from ui.workbench.settings import Unread
from ui.workbench.study.findings import fill

TABLE = "a,b,c\n" + "".join(f"{n}.5,{2 * n}.25,{3 * n + 1}.75\n" for n in range(12))


def give(page, box, name, text):
    page.inputs.store(box, Upload(name, text.encode()))
    page.change({"data": "upload"})
    try:
        page.refresh()
    except Unread as unread:
        call = unread.call
        page.inputs.reads[call.box] = call.key, call.read()
    return finished(page.refresh().job)


def test_a_typed_value_stays_with_its_file(opened):
    page = opened("completion", side=40)
    give(page, "matrix", "first.csv", TABLE)
    page.apply([{"row": 1, "col": 1}, {"value": 777}])
    link = page.link(page.settings)
    assert 777 in page.shown.view.data.values
    give(page, "matrix", "second.csv", TABLE.replace("25", "35"))
    assert 777 not in page.shown.view.data.values
    assert page.link(page.settings) == {"data": "upload"}
    page.follow_link(link)
    assert 777 not in page.refresh().view.data.values
    give(page, "matrix", "first.csv", TABLE)
    assert 777 in page.shown.view.data.values and page.link(page.settings) == link


def test_a_released_links_edits_go_to_the_first_file(opened):
    page = opened("completion", side=40)
    page.follow_link({"data": "upload", "typed": "1_1_777.0"})
    give(page, "matrix", "first.csv", TABLE)
    assert 777 in page.shown.view.data.values


@pytest.mark.parametrize(
    ("address", "first", "marks", "other"),
    [
        ("graphs", {"data": "petersen"}, {"edges": "0_2", "flipped": "3"}, {"data": "karate"}),
        ("graphs", {"nodes": "30"}, {"edges": "0_2", "ask": "3"}, {"seed": "1"}),
        ("graphs", {"nodes": "30"}, {"flipped": "3"}, {"nodes": "40"}),
        ("kernels", {}, {"added": "0_5_1", "ask": "4"}, {"data": "a1a"}),
        ("localization", {"method": "auto"}, {"dragged": "0_0.3_0.2"}, {"anchors": "7"}),
        ("completion", {"side": "40"}, {"typed": "1_1_7.0", "cell": "1_1"}, {"data": "wine"}),
        ("segmentation", {"objective": "max_cut"}, {"pixel": "4_5"}, {"objective": "scribbles"}),
    ],
)
def test_marks_leave_with_their_data_and_come_back(opened, address, first, marks, other):
    page = opened(address, **first, **marks)
    link = page.link(page.settings)
    assert marks.items() <= link.items()
    page.change(other)
    assert not marks.keys() & page.link(page.refresh().settings).keys()
    page.change({name: first.get(name) for name in other})
    assert page.link(page.refresh().settings) == link


def test_more_noise_on_the_same_network_keeps_a_dragged_anchor(opened):
    page = opened("localization", method="auto", dragged="0_0.3_0.2")
    page.apply([{"name": "noise", "value": 0.1}, {"name": "share", "value": 40}])
    assert page.link(page.settings)["dragged"] == "0_0.3_0.2"


def test_a_pinned_run_names_its_file(opened):
    page = opened("completion", side=40)
    give(page, "matrix", "first.csv", TABLE)
    page.apply([{"pin": True}])
    give(page, "matrix", "second.csv", TABLE.replace("25", "35"))
    assert page.shown.pinned["label"] == "the file first.csv"


def test_a_change_that_comes_late_or_twice_is_ignored(opened):
    page = opened("graphs", lesson="pentagon", step="predict")
    page.apply([{"advance": 1, "stamp": 5}] * 2)
    assert page.step == "watch" and page.settings.stamp == 5
    page = opened("graphs")
    page.apply([{"name": "nodes", "value": value, "stamp": value} for value in (40, 30)])
    assert page.chosen["nodes"] == "40"


def test_a_study_without_labels_draws_no_empty_chart_and_says_why(open_page, settle, upload):
    app = open_page("kernels", data="upload", study_x="neighbours~3~4")
    upload(app, "table", "plain.csv", TABLE.encode())
    app.session_state["kernels/tab"] = "Compare and sweep"
    found = fill(
        settle(app).session_state["kernels/study/findings"][1], app.session_state["inputs"]
    )
    app.session_state["kernels/tab"] = "Compare and sweep"
    assert found.whole and not found.errors()
    assert any("Rand index is left out" in caption.value for caption in app.run().caption)
    (shown,) = (html.proto.body for html in app.get("html") if "<table" in html.proto.body)
    assert "Seconds" in shown and "Rand index" not in shown

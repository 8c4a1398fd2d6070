import pytest

import datasets
from ui.views.graphs import settings as graphs
from ui.workbench import tables


def alerts(app):
    lines = [item.value for item in app.main.markdown if item.value.startswith(":material/")]
    return " ".join(lines).replace("\\", "").replace("\u2060", "")


@pytest.mark.parametrize(
    ("page", "query"),
    [
        ("graphs", {"nodes": 10**9}),
        ("completion", {"side": "1e300"}),
        ("conformation", {"cutoff": "nan"}),
        ("kernels", {"added": "1_2"}),
    ],
)
def test_a_wild_value_in_the_link_is_refused_by_name(open_page, page, query):
    app = open_page(page, **query)
    assert next(iter(query)) in app.warning[0].value


def test_visitors_share_a_solve_on_a_sample_but_never_on_an_upload(
    open_page, settle, played, upload
):
    shown = []
    for source in ("petersen", "petersen", "upload", "upload"):
        app = open_page("graphs", data=source)
        upload(app, "graph", "edges.csv", graphs._sample())
        settle(app)
        shown.append(played[-1])
    assert shown[0] is shown[1] and shown[2] is not shown[3]


def test_a_pasted_globin_lands_beside_itself(open_page, live):
    app, globins = open_page("proteins"), datasets.globins()
    app.text_area[0].set_value(globins.sequences[300].lower()).run()
    assert not app.exception and not app.error and "pasted" not in str(app.query_params)
    assert globins.names[300] in [near for near, _ in live(app).shown.added["card"]["rows"]]


def test_a_column_of_numbers_can_be_made_the_names(open_page, settle, played, upload):
    app = open_page("factors", data="upload")
    upload(app, "table", "mine.csv", b"n,x,y\n11,1,2\n12,3,1\n13,2,5\n")
    settle(app).session_state["factors/tab"] = "Data"
    assert played[-1].result.components.shape[1] == 3
    app.run().selectbox(key="role/table/name").set_value(0)
    assert not settle(app).error and played[-1].result.components.shape[1] == 2


def test_a_column_of_a_list_can_be_chosen_by_hand(open_page, settle, played, upload):
    app = open_page("proteins", data="table")
    text = b"p,q,n,gap\na,b,1,3\na,c,1,4\nb,c,1,5\nc,d,1,2\nb,d,1,4\n"
    upload(app, "dissimilarities", "mine.csv", text)
    assert "could be gap" in alerts(settle(app))
    app.session_state["proteins/tab"] = "Data"
    app.run().selectbox(key="role/dissimilarities/value").set_value(3)
    assert not settle(app).error and played[-1].result.matrix[0, 2] == 4


def test_faulty_links_are_named_and_their_columns_offered(open_page, settle, upload):
    app = open_page("kernels", data="upload")
    upload(app, "table", "wine.csv", tables._sample())
    upload(app, "links", "links.csv", b"p,q,type,says\n1,2,me,must\n1,99,me,cannot\n")
    assert "write must or cannot" in settle(app).error[0].value
    app.selectbox(key="role/links/kind").set_value(3)
    assert not settle(app).error


def test_a_guess_is_shown_with_its_other_reading_one_click_away(open_page, settle, played, upload):
    app = open_page("graphs", data="upload")
    upload(app, "graph", "e.csv", b"from,to\nUK,US\nNA,UK\nNA,FR\nFR,DE\n")
    assert "4 nodes and 2 edges" in alerts(settle(app)) and "took NA to mean" in alerts(app)
    next(button for button in app.button if button.label == "Read it as a name").click()
    assert "5 nodes and 4 edges" in alerts(settle(app)) and "warning" not in alerts(app)
    assert played[-1].result.value == 4
    app.button(key="undo/graph").click()
    assert "4 nodes and 2 edges" in alerts(settle(app))


def test_a_solvers_warning_uses_the_users_names_also_while_presenting(open_page, settle, upload):
    app = open_page("conformation", data="bounds", present=1)
    text = b"from,to,distance\nN,CA,1.5\nCA,C,1.5\nN,C,2.4\nZn,S,2.3\n"
    upload(app, "bounds", "bounds.csv", text)
    assert "to the largest part (Zn, S)" in alerts(settle(app))

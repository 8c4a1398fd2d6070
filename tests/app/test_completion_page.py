import io

import numpy as np
import pytest

import datasets
import solvers
from ui.outputs import completion
from ui.outputs.completion import Outcome
from ui.outputs.suspects import suspects
from ui.player import figures
from ui.views.completion import files


@pytest.mark.parametrize(
    "query",
    [
        {"side": 20, "share": 5, "outliers": 60, "rank": 10},
        {"side": 30, "noise": 0, "outliers": 0, "rank": 1, "psd": 0, "hold": "diagonal"},
        {"side": 30, "method": "convex_admm", "corruption": "zero"},
        {"data": "wine", "cell": "3_4", "typed": "3_4_900"},
        {"data": "ratings", "method": "sdp_rl", "loss": "geman"},
        {"data": "picture", "fit_rank": 4, "share": 30},
    ],
)
def test_the_page_solves(open_page, query):
    assert solved(open_page("completion", **query))


def solved(app):
    return not app.error and any(" after " in caption.value for caption in app.caption)


def test_an_upload_is_completed_and_exported_under_its_labels(open_page, settle):
    app = open_page("completion", data="upload")
    app.file_uploader[0].set_value(("t.csv", files.sample_table(), "text/csv"))
    assert solved(settle(app))
    table = datasets.read_matrix(io.BytesIO(files.sample_table()))
    result = solvers.complete(table.rows, table.cols, table.values, table.shape)
    outcome = Outcome(result, result)
    again = datasets.read_matrix(io.BytesIO(completion.own_file(table, outcome, "mended")))
    assert (again.row_names, again.col_names) == (table.row_names, table.col_names)
    changed = again.values.reshape(table.shape)[table.rows, table.cols] != table.values
    found = suspects(table, outcome, np.ones(table.shape[1]))
    assert changed.sum() == len(found["row"]) > 20 and found["row"][0].startswith("Site")
    assert np.allclose(np.abs(np.subtract(found["value"], found["expected"]))[:20], 10, atol=1)


def test_the_page_counts_the_held_out_entries_of_its_own_figure(open_page, settle, played, live):
    app = open_page("completion", data="upload")
    app.file_uploader[0].set_value(("t.csv", files.sample_table(), "text/csv"))
    settle(app)
    seen = live(app).shown.view.trial.seen
    (told,) = [notice for notice in played[-1].result.final.notices if "held-out" in notice]
    assert f"did not see {np.sum(~seen)} of the {len(seen)} entries" in told


def test_the_completed_table_keeps_text_columns_their_order_and_the_given_values():
    lines = ["site,depth,soil,mass,id"]
    lines += [
        f"S{k},-{k}.50,{'clay' if k % 2 else 'loam'},{2 * k + 1}.123456789012345,00{k}"
        for k in range(1, 20)
    ]
    lines[5], lines[9] = "S5,-5.50,clay,,005", "S9,-9.50,clay,999,009"
    table = datasets.read_matrix(
        io.BytesIO("\n".join(lines).encode()), assume={"missing_codes": False}
    )
    result = solvers.complete(table.rows, table.cols, table.values, table.shape)
    exported = completion.own_file(table, Outcome(result, result), "completed").decode().split()
    assert exported[:5] + exported[6:] == lines[:5] + lines[6:]
    assert float(exported[5].split(",")[3]) == pytest.approx(11.123, abs=0.05)


def test_a_typed_value_is_solved_for_and_found_out(open_page, settle, played, live):
    app = open_page("completion", data="wine", outliers=0, cell="3_0")
    assert not any(played[-1].result.robust.outliers[-1:] > 0.5)
    live(app).apply([{"value": 25.0}])
    settle(app)
    assert played[-1].result.robust.outliers[-1] > 0.99
    assert "3_0_25" in str(app.query_params["typed"])
    said = live(app).shown.notes(True)["overlay"]
    assert "column alcohol" in said and "Given as 25." in said and "being wrong is over 99%" in said


def test_an_uploaded_picture_is_mended_in_colour(open_page, settle, played, live):
    app = open_page("completion", data="picture", picture="upload")
    pixels = datasets.sample_picture("coffee", 90).pixels[:57]
    app.file_uploader[0].set_value(("p.png", figures.encoded(pixels), "image/png"))
    assert solved(settle(app))
    mended = files.picture(live(app).shown.view.data, played[-1].result)
    assert np.mean(np.abs(datasets.read_image(io.BytesIO(mended)).pixels - pixels.astype(int))) < 6

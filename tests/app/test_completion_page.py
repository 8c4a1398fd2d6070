import io

import numpy as np
import pytest

import datasets
import solvers
from ui.completion import files
from ui.completion.trial import Outcome


@pytest.mark.parametrize(
    "query",
    [
        {"side": 20, "share": 5, "outliers": 60, "rank": 10},
        {"side": 30, "noise": 0, "outliers": 0, "rank": 1, "psd": 0, "hold": "diagonal"},
        {"side": 30, "method": "convex_admm", "corruption": "zero"},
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
    again = datasets.read_matrix(io.BytesIO(files.completed(table, outcome, True)))
    assert (again.row_names, again.col_names) == (table.row_names, table.col_names)
    changed = again.values.reshape(table.shape)[table.rows, table.cols] != table.values
    suspects = files.suspects(table, outcome)
    assert changed.sum() == len(suspects["row"]) > 20 and suspects["row"][0].startswith("Site")
    assert np.allclose(
        np.abs(np.subtract(suspects["value"], suspects["expected"]))[:20], 10, atol=1
    )

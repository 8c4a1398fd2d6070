"""Files of every kind go from upload to answer to export."""

import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import datasets
from benchmarks.browser import await_new_run, current_run, file_input, skip_to_end

FILES = Path(__file__).parents[1] / "readers" / "files"


def upload(page, **files):
    for box, name in files.items():
        # Streamlit drops a file that is picked in the instant when the last one starts a rerun.
        awaited = "Upload your anchors" if box == "anchors" else "Upload "
        expect(page.get_by_test_id("stMain")).to_contain_text(awaited)
        file_input(page, box).set_input_files(FILES / name)


def rows(content):
    return len(datasets.read_table(io.BytesIO(content)).values)


def pixels(content):
    return np.prod(Image.open(io.BytesIO(content)).size)


@pytest.mark.parametrize(
    ("path", "files", "said", "button", "measure", "size"),
    [
        (
            "localization?data=upload",
            {"ranges": "ranges_wide.csv", "anchors": "anchors.csv"},
            "6 ranges",
            "Positions",
            rows,
            5,
        ),
        (
            "completion?data=upload",
            {"matrix": "matrix_otu_table.tsv"},
            "3 rows",
            "Completed",
            rows,
            3,
        ),
        ("graphs?data=upload", {"graph": "graph_pajek.net"}, "read as Pajek", "Labels", rows, 4),
        (
            "proteins?data=table",
            {"dissimilarities": "diss_phylip_wrapped.dist"},
            "PHYLIP",
            "Coordinates",
            rows,
            4,
        ),
        ("proteins?data=fasta", {"fasta": "seq_clustal.aln"}, "Clustal", "Coordinates", rows, 2),
        (
            "conformation?data=bounds",
            {"bounds": "bounds_upper_only.csv"},
            "3 upper",
            "Coordinates",
            rows,
            3,
        ),
        (
            "conformation?data=structure",
            {"structure": "structure_dimer_no_chain_ids.pdb"},
            "2 chains",
            "Coordinates",
            rows,
            18,
        ),
        (
            "factors?data=upload",
            {"table": "table_id_column.csv"},
            "from sample_id",
            "Loadings (CSV)",
            rows,
            5,
        ),
        (
            "segmentation?data=upload",
            {"picture": "image_offset16.tif"},
            "80 × 80",
            "Label",
            pixels,
            6400,
        ),
    ],
)
def test_a_file_is_read_solved_and_exported(visit, path, files, said, button, measure, size):
    page = visit(path)
    upload(page, **files)
    skip_to_end(page)
    expect(page.locator(".st-key-alerts")).to_contain_text(said)
    page.get_by_role("tab", name="Export").click()
    with page.expect_download() as download:
        page.get_by_role("button", name=button).first.click()
    assert measure(download.value.path().read_bytes()) == size


def test_a_warning_stands_above_a_player_that_still_fits_and_offers_the_other_reading(visit):
    page = visit("completion?data=upload")
    upload(page, matrix="matrix_missing_code.csv")
    skip_to_end(page)
    alerts, before = page.locator(".st-key-alerts"), current_run(page)
    expect(alerts).to_contain_text("as a code for a missing value")
    above, player = alerts.bounding_box(), page.locator(".rs-player").bounding_box()
    assert above["y"] + above["height"] <= player["y"] and player["y"] + player["height"] <= 768
    page.get_by_role("button", name="Read it as a value").click()
    await_new_run(page, before)
    expect(alerts).to_contain_text("180 entries")


def test_the_file_that_crashed_scipy_costs_one_message(visit):
    page = visit("completion?data=upload")
    upload(page, matrix="market_empty_array.mtx")
    expect(page.locator(".st-key-alerts")).to_contain_text("0 by 3 is empty")
    assert current_run(visit("graphs"))

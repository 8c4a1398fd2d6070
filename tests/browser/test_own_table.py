"""A person's own tables go in, and come back with only their gaps filled."""

from playwright.sync_api import expect

from benchmarks.browser import await_new_run, current_run, file_input, skip_to_end
from tests.app.test_own_table import SHEETS, changes


def download(page, label):
    page.get_by_role("tab", name="Export").click()
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    return started.value.suggested_filename, started.value.path().read_bytes()


def test_a_workbook_and_then_a_text_file_come_back_filled(visit):
    page = visit("completion?data=upload")
    expect(page.get_by_test_id("stMain")).to_contain_text("Upload ")
    file_input(page, "matrix").set_input_files(SHEETS / "stores_total.xlsx")
    skip_to_end(page)
    name, content = download(page, "Completed table (XLSX)")
    changed = changes((SHEETS / "stores_total.xlsx").read_bytes(), content)
    assert name == "completed.xlsx" and {old for old, _ in changed.values()} == {""}
    assert 8000 < changed[7, "Visitors"][1] < 10_000

    first = current_run(page)
    file_input(page, "matrix").set_input_files(SHEETS / "depots.csv")
    await_new_run(page, first)
    skip_to_end(page)
    name, content = download(page, "Completed table (CSV)")
    ((place, (_, cost)),) = changes((SHEETS / "depots.csv").read_bytes(), content).items()
    assert name == "completed.csv" and place == (7, "Costs") and 250 < float(cost) < 400
    assert (
        content.replace(f",{cost},7202".encode(), b",,7202") == (SHEETS / "depots.csv").read_bytes()
    )

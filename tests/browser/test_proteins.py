"""The map of proteins under the hand."""

import pandas as pd
from playwright.sync_api import expect

import datasets
from benchmarks.browser import current_run, file_input, skip_to_end

CENTRES = """dots => dots.map(dot => dot.getBoundingClientRect())
    .map(box => [box.x + box.width / 2, box.y + box.height / 2])"""


def test_a_lasso_in_3d_selects_what_it_encloses_and_a_card_aligns(visit):
    page = visit("proteins?data=few")
    skip_to_end(page)
    run, card = current_run(page), page.locator(".rs-card")
    dots = page.locator("[data-name=map] .scatterlayer .point")
    names = page.locator("[data-name=map] .annotation-text")
    # The others lie all over the map, so only the legend names them.
    expect(names).to_have_text(["● Alpha", "● Beta", "● Myoglobin"])
    box = page.locator("[data-name=map] .nsewdrag").bounding_box()
    across, down = zip(*dots.evaluate_all(CENTRES), strict=True)
    assert max(down) - min(down) > 0.85 * box["height"]

    # The lasso holds the right of the map, from the widest gap near its middle.
    middle = sorted(across)[60:100]
    left = sum(max(zip(middle, middle[1:], strict=False), key=lambda p: p[1] - p[0])) / 2
    right, top, bottom = max(across) + 5, min(down) - 5, max(down) + 5
    page.get_by_role("button", name="Lasso").click()
    page.mouse.move(left, top)
    page.mouse.down()
    for corner in ((right, top), (right, bottom), (left, bottom)):
        page.mouse.move(*corner)
    page.mouse.up()
    count = sum(x > left for x in across)
    expect(card).to_contain_text(f"{count} of 158 selected")
    card.get_by_role("button", name="Isolate").click()
    expect(dots).to_have_count(count)
    listed = card.locator("td button").all_inner_texts()
    page.wait_for_url("**lasso=*isolate=1")

    page.get_by_role("tab", name="Export").click()
    with page.expect_download() as saved:
        page.get_by_role("button", name="Selection (CSV)").click()
    assert list(pd.read_csv(saved.value.path())["name"]) == listed

    card.locator("td button").last.click()
    expect(card).to_contain_text("identical")
    third = card.locator("td button").nth(2).inner_text()
    card.get_by_role("radio").nth(2).click()
    expect(card).to_contain_text(f"of {third}:")
    assert current_run(page) == run


def test_a_pinned_run_follows_the_flat_view_and_a_strewn_group_gets_no_name(visit, tmp_path):
    globins = datasets.globins()
    records = list(zip(globins.names, globins.sequences, strict=True))[::8]
    rows = [f"{name},{'abc'[k % 3]}\n" for k, (name, _) in enumerate(records)]
    (tmp_path / "a.fa").write_text("".join(f">{name}\n{residues}\n" for name, residues in records))
    (tmp_path / "a.csv").write_text("".join(["name,batch\n", *rows]))
    page = visit("proteins?data=fasta&dimensions=2")
    file_input(page, "labels").set_input_files(tmp_path / "a.csv")
    expect(page.get_by_test_id("stSidebar")).to_contain_text("a.csv")
    file_input(page, "fasta").set_input_files(tmp_path / "a.fa")
    skip_to_end(page)
    expect(page.locator("[data-name=map] .legendtext")).to_have_count(3)
    page.get_by_role("button", name="Pin").click()
    expect(page.locator("[data-name=pinned] .scatterlayer .point")).to_have_count(len(records))
    drawn = "plot => plot.data.filter(trace => trace.customdata).map(trace => [...trace.x])"
    plots = [page.locator(f"[data-name={name}] .rs-plot") for name in ("map", "pinned")]
    assert plots[0].evaluate(drawn) == plots[1].evaluate(drawn)
    expect(page.locator("[data-name=map] .annotation-text")).to_have_count(0)

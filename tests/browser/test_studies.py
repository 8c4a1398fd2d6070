"""A study under a page, and an experiment on the Papers page."""

from playwright.sync_api import expect

from benchmarks.browser import skip_to_end


def test_a_study_is_set_up_stopped_and_taken_away(visit):
    page = visit("localization?sensors=30&share=40")
    skip_to_end(page)
    page.get_by_role("tab", name="Compare and sweep").click()
    # A comparison starts by itself, and the page's rerun at its end would close an open menu.
    study = page.get_by_role("tabpanel")
    expect(study.get_by_role("button", name="Numbers (CSV)")).to_be_visible()
    expect(study.get_by_role("button", name="Stop", exact=True)).to_have_count(0)
    page.get_by_role("combobox", name="Vary").click()
    page.get_by_role("option", name="Noise", exact=True).click()
    page.wait_for_url("**study_x=noise*")
    page.get_by_role("spinbutton", name="Seeds").fill("20")
    page.get_by_role("spinbutton", name="Seeds").press("Enter")
    page.wait_for_url("**study_seeds=20*")
    page.get_by_role("button", name="Run the study").click()
    page.wait_for_selector("[data-name=chart0] .point")
    study.get_by_role("button", name="Stop", exact=True).click()
    expect(page.get_by_role("button", name="Go on")).to_be_visible()
    with page.expect_download() as started:
        page.get_by_role("button", name="Numbers (CSV)").click()
    rows = started.value.path().read_text("utf-8-sig").splitlines()
    assert rows[0].startswith("noise,seed,") and "error" in rows[0] and 1 < len(rows) < 141


def test_an_experiment_gives_a_verdict_and_a_cell_opens_its_run(visit):
    page = visit("")
    page.get_by_test_id("stMain").get_by_role("link", name="PADM").click()
    page.wait_for_url("**/papers?paper=padm")
    page.get_by_role("button", name="Run Figure 1").click()
    expect(page.get_by_text("This run").first).to_be_visible()
    with page.expect_popup() as opened:
        page.locator(".rs-table a").first.dispatch_event("click")
    skip_to_end(opened.value)
    assert "/localization?" in opened.value.url
    opened.value.close()


def test_a_link_to_an_experiment_lands_on_it(visit):
    page = visit("papers?paper=sdp_rl#table5")
    expect(page.locator("#table5")).to_be_in_viewport()
    titles = page.locator(".st-key-papers-sdp_rl-table5 th").get_by_text("o = ")
    expect(titles.nth(4)).to_be_attached()  # the table follows its heading
    shares = [float(title.split("=")[1]) for title in titles.all_text_contents()[:5]]
    assert shares == [0, 0.025, 0.05, 0.1, 0.2]


def test_the_next_chapter_opens_at_its_start(visit):
    page = visit("learn?chapter=padm")
    page.get_by_role("button", name="Next chapter").click()
    page.wait_for_url("**chapter=sdp_rl*")
    expect(page.locator(".st-key-chapters")).to_be_in_viewport()

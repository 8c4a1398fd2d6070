import math

import pytest
from PIL import Image
from playwright.sync_api import expect

from benchmarks.browser import await_new_run, current_run, skip_to_end
from ui.views.segmentation.strokes import BACKGROUND, COLOURS, OBJECT

PLAYER = "document.querySelector('.rs-player').player"


def download(page, label, folder):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def test_a_lesson_is_one_click_and_can_be_presented_from_the_keyboard(visit):
    page = visit("graphs")
    before = current_run(page)
    page.get_by_text("The pentagon's gap").click()
    await_new_run(page, before)
    page.wait_for_url("**/graphs?lesson=pentagon&step=predict")
    page.get_by_text("Present", exact=True).click()
    expect(page.get_by_test_id("stSidebar")).to_be_hidden()
    page.locator(".rs-caption").click()
    for key in ("Home", "ArrowRight", "ArrowRight", "ArrowLeft"):
        page.keyboard.press(key)
    page.wait_for_selector(".rs-player[data-frame='1']")
    page.keyboard.press("End")
    page.wait_for_selector(".rs-player[data-finished=true]")
    box = page.locator(".rs-player").bounding_box()
    assert box["y"] + box["height"] <= 768 and box["width"] > 1250


def test_a_presented_lesson_advances_by_key_and_pauses_where_it_points(visit):
    page = visit("completion?lesson=concave&step=predict&present=1")
    expect(page.locator(".rs-veiled").first).to_be_attached()
    page.keyboard.press("PageDown")
    state = f"{PLAYER}.frames[{PLAYER}.index].state"
    page.wait_for_function(f"!{PLAYER}.playing && {state}?.stage === 'sdp_rl'")
    expect(page.locator(".rs-pointed")).to_have_attribute("data-name", "method_weights")
    expect(page.locator(".rs-algorithm")).to_contain_text(
        f"iteration {page.evaluate(state)['iteration']}"
    )
    page.keyboard.press("PageDown")
    expect(page.locator(".st-key-lesson")).to_contain_text("Under l1 every outlier")
    page.keyboard.press("PageDown")
    expect(page.locator(".st-key-lesson")).to_contain_text("Not yet")


def test_the_algorithm_follows_the_scrubber(visit):
    page = visit("localization?sensors=30&share=40")
    skip_to_end(page)
    page.get_by_role("button", name="Algorithm").click()
    expect(page.locator(".rs-algorithm")).to_contain_text("PADM, iteration")
    page.get_by_role("button", name="Step back").click()
    expect(page.locator(".rs-algorithm")).to_contain_text("Gauss-Newton polish, iteration")
    page.wait_for_url("**algorithm=1*")
    page.evaluate(f"{PLAYER}.seek({PLAYER}.frames.findLastIndex((f) => f.state?.stage === 'padm'))")
    expect(page.locator(".rs-algorithm .rs-lit").last).to_contain_text("Raise the price")
    expect(page.locator(".rs-algorithm")).to_contain_text("multiplier π")


def test_the_course_answers_a_drag_and_leads_to_a_lesson(visit):
    page = visit("")
    page.get_by_text("Take the short course").click()
    expect(page.locator(".rs-caption")).to_contain_text("fit in the plane")
    page.get_by_role("slider", name="Distance from A to B").press("ArrowRight")
    expect(page.locator(".rs-caption")).to_contain_text("No points")
    page.get_by_role("button", name="Next chapter").click()
    expect(page.locator(".rs-caption")).to_contain_text("descent sticks")
    box = page.locator("[data-name=plane] .point").last.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x, y - 280, steps=4)
    expect(page.locator(".rs-caption")).to_contain_text("finds the sensor too")
    page.mouse.up()
    page.get_by_text("Fold a protein").click()
    page.wait_for_url("**/conformation?lesson=fold")


def test_the_figure_and_an_offline_replay_can_be_taken_away(visit, tmp_path):
    page = visit("localization?sensors=30&share=40")
    skip_to_end(page)
    stats = page.locator(".rs-stat b").all_inner_texts()
    page.get_by_role("tab", name="Export").click()
    figure = Image.open(download(page, "Figure (PNG)", tmp_path))
    assert figure.width > 1500 and len(figure.getcolors(2**24)) > 100
    replay = visit(download(page, "Replay (HTML)", tmp_path).as_uri(), offline=True)
    skip_to_end(replay)
    assert replay.locator(".rs-stat b").all_inner_texts() == stats


def test_two_strokes_cut_out_an_object(visit):
    page = visit("segmentation?objective=scribbles")
    for brush, colour, start, end in (
        ("Object", COLOURS[OBJECT], (0.45, 0.3), (0.55, 0.35)),
        ("Background", COLOURS[BACKGROUND], (0.88, 0.3), (0.9, 0.7)),
    ):
        skip_to_end(page)
        page.get_by_test_id("stSidebar").get_by_text(brush, exact=True).click()
        page.wait_for_function(f"colour => {PLAYER}.toolChanges.colour === colour", arg=colour)
        before = current_run(page)
        box = page.locator("[data-name=picture] .nsewdrag").bounding_box()
        page.mouse.move(box["x"] + start[0] * box["width"], box["y"] + start[1] * box["height"])
        page.mouse.down()
        page.mouse.move(
            box["x"] + end[0] * box["width"], box["y"] + end[1] * box["height"], steps=6
        )
        page.mouse.up()
        await_new_run(page, before)
    skip_to_end(page)
    assert 2 < int(page.locator(".rs-stat b").nth(1).inner_text().rstrip("%")) < 80


def test_two_clicks_add_a_link_to_the_address(visit):
    page = visit("kernels?click=must")
    skip_to_end(page)
    points = page.locator(".rs-panel").first.locator(".point")
    for index in (0, 150):
        box = points.nth(index).bounding_box()
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.wait_for_url("**/kernels?*added=*")
    expect(page.locator(".rs-stats")).to_contain_text("of 41")


@pytest.mark.parametrize("angle", [0.5, 2.0])
def test_the_hyperplane_turns_to_the_pointer(visit, angle):
    page = visit("graphs")
    skip_to_end(page)
    box = page.locator("[data-name=vectors] .nsewdrag").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.click(x + 60 * math.cos(angle), y - 60 * math.sin(angle))
    page.wait_for_selector(".rs-player[data-finished=false]")
    shown = page.evaluate(f"{PLAYER}.frames[{PLAYER}.index].series.angle")
    assert shown == pytest.approx(angle, abs=0.15)


def test_a_protein_is_found_by_name_without_a_new_solve(visit):
    page = visit("proteins")
    skip_to_end(page)
    before = current_run(page)
    page.get_by_role("combobox", name="Find").click()
    page.get_by_role("combobox", name="Find").fill("MYG_HUMAN")
    page.get_by_role("option", name="MYG_HUMAN").click()
    expect(page.locator(".rs-card")).to_contain_text("Its label is Myoglobin")
    expect(page.locator(".rs-card td").first).to_contain_text("MYG_")
    assert current_run(page) == before


def test_a_phone_needs_no_sideways_scrolling(visit):
    page = visit("graphs?lesson=pentagon", size=(390, 800))
    skip_to_end(page)
    box = page.locator(".rs-panel").first.bounding_box()
    assert box["width"] > 300 and box["x"] + box["width"] <= 390 and box["y"] < 500


def test_a_cell_can_be_clicked_and_given_another_value(visit):
    page = visit("completion?data=wine&outliers=0")
    skip_to_end(page)
    box = page.locator("[data-name=observed] .nsewdrag").bounding_box()
    before = current_run(page)
    page.mouse.move(box["x"] + box["width"] / 26, box["y"] + box["height"] / 2)
    expect(page.locator("[data-name=observed] .hovertext")).to_contain_text("alcohol")
    page.mouse.down()
    page.mouse.up()
    card = page.locator(".rs-card")
    expect(card).to_contain_text("95% interval")
    assert "column alcohol" in card.inner_text() and current_run(page) == before
    page.get_by_placeholder("Type a new value").fill("40")
    page.keyboard.press("Enter")
    expect(card).to_contain_text("being wrong is over 99%")

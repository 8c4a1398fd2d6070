"""A method's own sliders, panels and equations."""

from playwright.sync_api import expect

from benchmarks.browser import await_new_run, current_run, skip_to_end

PLAYER = "document.querySelector('.rs-player').player"
SMALL = "localization?sensors=30&share=40"


def test_a_parameter_answers_in_mid_drag_and_goes_back_to_its_default(visit):
    page = visit(SMALL)
    skip_to_end(page)
    slider, before = page.get_by_role("slider", name="Penalty α"), current_run(page)
    expect(slider).to_have_attribute("aria-valuetext", "1")
    box = slider.bounding_box()
    page.mouse.move(box["x"] + 0.75 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    await_new_run(page, before)
    value = slider.get_attribute("aria-valuetext")
    expect(page.locator(".rs-badge b")).to_have_text(f"Penalty α {value}")
    page.mouse.up()
    page.wait_for_url(f"**penalty={value}*")
    page.get_by_role("button", name="Back to the default: Penalty α").click()
    page.wait_for_url(lambda url: "penalty" not in url)
    expect(slider).to_have_attribute("aria-valuetext", "1")


def test_the_keys_go_by_iteration_and_one_equation_is_lit(visit):
    page = visit(f"{SMALL}&algorithm=1")
    skip_to_end(page)
    algorithm, lit = page.locator(".rs-algorithm"), page.locator(".rs-lit")
    expect(algorithm).to_contain_text("PADM, iteration")
    expect(page.locator("[data-name=method_price] .annotation-text").first).to_have_text("PADM")
    page.locator(".rs-caption").click()
    page.evaluate(f"{PLAYER}.seek({PLAYER}.frames.findIndex((f) => f.state?.update === 'π'))")
    for _ in range(2):
        page.keyboard.press("ArrowRight")
    expect(algorithm).to_contain_text("PADM, iteration 3")
    page.get_by_role("button", name="Inner steps").click()
    page.wait_for_url("**substeps=1*")
    page.wait_for_function(f"{PLAYER}.substeps && {PLAYER}.done && !{PLAYER}.link.place")
    expect(algorithm).to_contain_text("PADM, iteration 3")
    for words in ("Raise the price", "Turn V away", "Fit the measurements"):
        expect(lit).to_have_count(1)
        expect(lit).to_contain_text(words)
        page.keyboard.press("ArrowLeft")
    page.get_by_role("button", name="Mechanism").click()
    expect(page.locator("[data-name=rank]")).to_be_visible()
    expect(page.locator("[data-name=method_price]")).to_be_hidden()

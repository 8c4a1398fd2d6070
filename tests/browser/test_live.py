"""Sliders in mid-drag, pins, clicks, presenting, and use without WebGL or a mouse."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from benchmarks.browser import await_new_run, current_run, skip_to_end

AUTO = "localization?method=auto&sensors=40&share=40"
NO_WEBGL = """const real = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
  return /webgl/.test(kind) ? null : real.call(this, kind, ...rest);
};"""


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_a_held_slider_is_answered_for_the_value_shown_on_steady_axes(visit):
    page = visit(AUTO)
    skip_to_end(page)
    slider = page.get_by_role("slider", name="Noise")
    box, seen = slider.bounding_box(), []
    axis = "document.querySelector('[data-name=network] .rs-plot')._fullLayout.xaxis.range"
    page.mouse.move(*centre(slider))
    page.mouse.down()
    for share in (0.3, 0.2, 0.05):
        page.mouse.move(box["x"] + share * box["width"], centre(slider)[1], steps=5)
        value = float(slider.input_value())
        expect(page.locator(".rs-badge b")).to_have_text(f"Noise {value:.3f}")
        page.wait_for_selector(".rs-player[data-finished=true]")
        noise = page.locator(".rs-stat span").nth(2).inner_text()
        assert float(noise.removeprefix("noise ")) == value and "noise" not in page.url
        seen.append(page.evaluate(axis))
    assert seen[0] == pytest.approx(seen[2], abs=0.02)
    page.mouse.up()
    page.wait_for_url(f"**noise={value:g}*")
    expect(page.locator(".rs-badge")).to_be_hidden()
    assert float(slider.input_value()) == value


def test_a_lesson_puts_a_moved_slider_back(visit):
    page = visit("graphs?lesson=recovery")
    skip_to_end(page)
    slider = page.get_by_role("slider", name="Chance between groups")
    for _ in range(3):
        slider.press("ArrowRight")
    page.wait_for_url("**q=0.035*")
    page.get_by_text("Below the threshold").click()
    expect(slider).to_have_value("0.05")


def test_a_held_anchor_is_answered(visit):
    page = visit(AUTO)
    skip_to_end(page)
    x, y = centre(page.locator("[data-name=network] .trace").last.locator("path").first)
    page.mouse.move(x, y)
    page.mouse.down()
    for shift in (30, 60):
        before = current_run(page)
        page.mouse.move(x - shift, y)
        await_new_run(page, before)
    page.mouse.up()
    page.wait_for_url("**dragged=*")
    moved = centre(page.locator("[data-name=network] .trace").last.locator("path").first)
    assert moved == pytest.approx((x - 60, y), abs=3)


def test_a_pinned_run_stands_beside_the_next_and_in_the_link(visit):
    page = visit(AUTO)
    skip_to_end(page)
    error = page.locator(".rs-stat b").first.inner_text()
    page.get_by_role("button", name="Pin", exact=True).click()
    expect(page.locator(".rs-pinned")).to_contain_text("now change something")
    page.get_by_role("slider", name="Noise").press("End")
    page.wait_for_url("**noise=0.2*")
    for shown in (page, visit(page.url.split("/")[-1])):
        expect(shown.locator(".rs-pinned")).to_contain_text("Noise 0.020")
        expect(shown.locator(".rs-stat em").first).to_have_text(f"pinned: {error}")
        curves = "document.querySelector('[data-name=error] .rs-plot').data"
        shown.wait_for_function(f"{curves}?.some((trace) => trace.line.dash === 'dot')")


def test_a_click_on_a_sensor_shows_its_links_and_leads_on(visit):
    page = visit(AUTO)
    skip_to_end(page)
    before, card = current_run(page), page.locator(".rs-card")
    page.mouse.click(
        *centre(page.locator("[data-name=network] .trace").nth(-3).locator("path").nth(6))
    )
    expect(card.locator(".rs-title")).to_have_text("S7")
    other = card.locator("td button").first.inner_text()
    card.locator("td button").first.click()
    expect(card.locator(".rs-title")).to_have_text(other)
    expect(card.get_by_role("button", name="S7", exact=True)).to_be_visible()
    page.wait_for_url("**ask=*")
    assert current_run(page) == before


def test_a_point_in_three_dimensions_can_be_clicked(visit):
    page = visit("kernels?view=unfold")
    skip_to_end(page)
    page.mouse.move(*centre(page.locator("[data-name=sheet] .rs-plot")), steps=4)
    page.wait_for_function(
        "document.querySelector('.rs-player').player.panels.get('sheet').hovered >= 0"
    )
    page.mouse.down()
    page.mouse.up()
    expect(page.locator(".rs-card")).to_contain_text("Neighbour")


def test_the_tabs_are_in_view_and_a_panel_can_fill_the_player(visit):
    page = visit("localization?data=europe")
    skip_to_end(page)
    expect(page.locator(".st-key-alerts")).to_contain_text("biased alike")
    expect(page.get_by_role("tab", name="Export")).to_be_in_viewport(ratio=0.8)
    page.get_by_role("button", name="Mechanism").click()
    page.get_by_role("button", name="Enlarge or restore: Rank of X").click()
    assert page.locator("[data-name=rank]").bounding_box()["width"] > 950
    expect(page.locator("[data-name=rank] .annotation-text").last).to_have_text("iter.")
    page.keyboard.press("Escape")
    expect(page.locator("[data-name=network]")).to_be_visible()
    page.get_by_role("tab", name="Export").click()
    expect(page.get_by_role("button", name="Positions")).to_be_in_viewport(ratio=1)


def test_presenting_keeps_the_lessons_sliders_under_a_large_picture(visit):
    page = visit("localization?lesson=obstructed&present=1")
    skip_to_end(page)
    picture = page.locator("[data-name=network]").bounding_box()
    before = current_run(page)
    assert picture["height"] > 500 and picture["width"] > 850
    slider = page.get_by_role("slider", name="Obstructed links")
    expect(slider).to_be_in_viewport(ratio=1)
    slider.press("ArrowLeft")
    await_new_run(page, before)


def test_without_webgl_the_map_is_flat_and_still_turns(visit):
    page = visit("proteins", script=NO_WEBGL)
    skip_to_end(page)
    dots = page.locator("[data-name=map] .scatterlayer .point")
    assert dots.count() == 630
    before, (x, y) = centre(dots.last), centre(page.locator("[data-name=map]"))
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 100, y, steps=3)
    page.mouse.up()
    page.wait_for_function("!document.querySelector('.rs-player').player.looping")
    assert abs(centre(dots.last)[0] - before[0]) > 10
    page.mouse.click(*centre(dots.last))
    expect(page.locator(".rs-card")).to_contain_text("Nearest")


def test_the_keys_alone_can_pick_a_cell(visit):
    page = visit("completion")
    skip_to_end(page)
    page.locator("[data-name=observed] .rs-point").focus()
    for key in ("ArrowLeft", "ArrowUp", "Enter"):
        page.keyboard.press(key)
    expect(page.locator(".rs-card")).to_contain_text("95% interval")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_axe_finds_nothing_serious_and_every_picture_has_words(visit, scheme):
    page = visit(f"{AUTO}&ask=9&pin=method%3Dauto", color_scheme=scheme)
    skip_to_end(page)
    expect(page.locator(".rs-pinned .point").first).to_be_visible()
    found = Axe().run(page, context=".rs-player, .rs-slider").response["violations"]
    serious = [fault for fault in found if fault["impact"] in ("serious", "critical")]
    assert [(fault["id"], fault["nodes"][0]["html"]) for fault in serious] == []
    words = page.locator(".rs-words[role=img]").evaluate_all(
        "all => all.map((one) => one.ariaLabel)"
    )
    assert len(words) == 6 and "40 sensors and 5 anchors" in words[0] and "goes from" in words[2]


def test_a_dragged_direction_moves_the_optimum_into_a_corner(visit):
    page = visit("programs")
    skip_to_end(page)
    rank = page.locator(".rs-stat b").nth(3)
    expect(rank).to_have_text("2")
    box = page.locator("[data-name=directions] .nsewdrag").bounding_box()
    page.mouse.move(*centre(page.locator("[data-name=directions] .point")))
    page.mouse.down()
    page.mouse.move(box["x"] + 0.62 * box["width"], box["y"] + 0.3 * box["height"], steps=5)
    expect(rank).to_have_text("1")
    page.mouse.up()
    page.wait_for_url("**around=4*")


def test_a_click_is_not_lost_to_the_players_own_rerun(visit):
    page = visit("learn")
    for said in ("fit in the plane", "descent sticks"):
        expect(page.locator(".rs-caption")).to_contain_text(said)
        before = page.locator("h3").first.inner_text()
        page.locator(".rs-player").evaluate(
            """root => document.addEventListener("click", () => {
              for (const delay of [2, 5, 10, 20]) setTimeout(root.player.link.rerun, delay);
            }, { once: true, capture: true })"""
        )
        page.get_by_role("button", name="Next chapter").click()
        expect(page.locator("h3").first).not_to_have_text(before)

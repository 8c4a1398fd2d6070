"""What a card or a panel is, by hover, focus and touch."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from benchmarks.browser import skip_to_end
from ui.player import replay
from ui.record import record

MARKUP = "<i>X</i> holds"


def test_a_sentence_comes_by_hover_focus_and_touch_and_lasts_while_the_run_plays(visit, tmp_path):
    run = record("localization", {"sensors": 10, "share": 80})
    messages = [message.replace("X holds", MARKUP) for message in run.messages]
    (path := tmp_path / "replay.html").write_text(replay.page("A run", messages), "utf-8")
    page = visit(path.as_uri())
    skip_to_end(page)
    tip, card = page.get_by_role("tooltip"), page.get_by_role("group", name="Rank of X").first

    card.hover()
    expect(tip).to_contain_text(MARKUP)
    page.keyboard.press("Escape")
    expect(tip).to_be_hidden()

    page.mouse.move(0, 0)
    page.keyboard.press("Tab")
    card.focus()
    page.keyboard.press("Home")
    page.wait_for_selector(".rs-player[data-frame='0']")
    expect(card).to_be_focused()
    expect(card).to_have_attribute("aria-describedby", tip.get_attribute("id"))
    expect(tip).to_contain_text(f"Rank of X: {run.frames[0]['stats'][1][1]}")
    found = Axe().run(page, context=".rs-player").response["violations"]
    assert [fault["id"] for fault in found if fault["impact"] in ("serious", "critical")] == []

    # A drag closes it, and opens none on its way.
    title = page.locator("[data-name=network] .rs-title")
    title.hover()
    expect(tip).to_contain_text("anchors have known places")
    page.locator("[data-name=network] .rs-body").hover()
    page.mouse.down()
    expect(tip).to_be_hidden()
    page.mouse.up()

    page.set_viewport_size({"width": 360, "height": 640})
    last, touch = page.locator(".rs-stat").last, page.context.new_cdp_session(page)
    last.scroll_into_view_if_needed()
    box = last.bounding_box()

    def tap():
        for kind, points in (("Start", [{"x": box["x"] + 20, "y": box["y"] + 20}]), ("End", [])):
            touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})

    tap()
    expect(tip).to_contain_text("pin down")
    expect(tip).to_be_in_viewport(ratio=1)
    tap()
    expect(tip).to_be_hidden()

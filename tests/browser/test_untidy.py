"""A quick hand on a slow connection: the screen, the address and the exports still agree."""

import re
import tomllib
from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect

from benchmarks.browser import await_new_run, current_run, file_input, skip_to_end
from ui.workbench import lessons

PLAYER = "document.querySelector('.rs-player').player"
# Every request to run the page, and every reply, is held up. Their order is kept.
SLOW = """const late = (act) => (...rest) =>
  window.lag ? setTimeout(act, window.lag, ...rest) : act(...rest);
const { send, addEventListener } = WebSocket.prototype;
WebSocket.prototype.send = function (data) { late(() => send.call(this, data))(); };
WebSocket.prototype.addEventListener = function (kind, listener) {
  addEventListener.call(this, kind, kind === "message" ? late(listener) : listener);
};"""


def query(page):
    return dict(parse_qsl(urlsplit(page.url).query))


def at_rest(page):
    page.wait_for_function(f"{PLAYER}.link.state === 'resting' && !{PLAYER}.link.behind")


def test_a_delayed_rerun_puts_no_slider_back(visit):
    page = visit("graphs?nodes=30", script=SLOW)
    skip_to_end(page)
    slider = page.get_by_role("slider", name="Nodes")
    page.evaluate("window.lag = 900")
    seen = []
    for pause in (400, 1300, 2100, 300):
        slider.press("ArrowRight")
        seen.append(slider.input_value())
        page.wait_for_timeout(pause)
        assert slider.input_value() == seen[-1]
    at_rest(page)
    assert len(set(seen)) == 4 and query(page)["nodes"] == slider.input_value() == seen[-1]


def test_a_delayed_rerun_loses_no_page_down(visit):
    page = visit("graphs?lesson=pentagon&step=predict&present=1", script=SLOW)
    current_run(page)
    page.evaluate("window.lag = 900")
    for pause in (1300, 1300, 0):
        page.keyboard.press("PageDown")
        page.wait_for_timeout(pause)
    at_rest(page)
    assert query(page)["step"] == "challenge"


def test_back_and_forward_restore_the_run_at_once(visit):
    page = visit("graphs?nodes=30")
    skip_to_end(page)
    slider = page.get_by_role("slider", name="Nodes")
    slider.press("End")
    most = slider.input_value()
    page.wait_for_url(f"**nodes={most}*")
    for move, value in ((page.go_back, "30"), (page.go_forward, most)):
        move()
        expect(slider).to_have_value(value)
        assert query(page)["nodes"] == value


def test_space_plays_after_the_switch_a_slider_and_the_scrubber(visit):
    page = visit("graphs?nodes=30")
    skip_to_end(page)
    page.get_by_text("Present", exact=True).click()
    page.wait_for_selector(".rs-presenting")
    for name in ("", "Frame", "Mean degree"):
        if name:
            page.get_by_role("slider", name=name).first.click()
            at_rest(page)
            page.evaluate(f"{PLAYER}.seek(1)")
        page.keyboard.press("Space")
        page.wait_for_function(f"{PLAYER}.playing")
    assert query(page)["present"] == "1"


def test_a_lessons_last_letters_are_in_its_link_and_its_file(visit):
    page = visit("graphs?data=petersen")
    skip_to_end(page)
    page.context.grant_permissions(["clipboard-read"])
    page.get_by_role("tab", name="Export").click()
    question, notes = 'Is "A & B" <b>cut</b>, in a question as long as this?', "Ω\\ \x7f#1\nnext"
    page.get_by_label("Your question").fill(question)
    page.get_by_label("Your notes").fill(notes)
    page.get_by_role("button", name="Copy the lesson's link").click()
    link = dict(parse_qsl(urlsplit(page.evaluate("navigator.clipboard.readText()")).query))
    assert link == {"lesson": "own", "question": question, "notes": notes, "data": "petersen"}
    page.get_by_label("Your notes").press_sequentially("!")
    with page.expect_download() as started:
        page.get_by_role("button", name="Lesson (TOML)").click()
    stored = tomllib.loads(started.value.path().read_text("utf-8"))
    assert (stored.pop("version"), stored.pop("page")) == (1, "graphs")
    lesson = lessons.parse(stored)
    assert lesson.question == question and lesson.settings == {"data": "petersen"}
    assert lesson.watch.replace("!", "", 1) == notes != lesson.watch and len(lesson.title) <= 28


def test_a_program_is_typed_without_a_pause(visit):
    page = visit("programs?data=typed&entries=0_1_1_1~1_1_1_1&targets=1_%3D_2")
    skip_to_end(page)
    optimum = page.locator(".rs-stat b").first
    page.get_by_label("Matrices, row 3, k").click()
    for keys in ("0\t2\t2\t1/2\n", "2\t2\t2\t1e-3\n"):
        for letter in keys:
            page.keyboard.press({"\t": "Tab", "\n": "Enter"}.get(letter, letter), delay=40)
    expect(page.locator(".st-key-alerts")).to_contain_text("left out until Constraints")
    expect(page.get_by_label("Matrices, row 5, k")).to_be_focused()
    page.get_by_label("Constraints, row 2, k").fill("2")
    page.get_by_label("Constraints, row 2, target").fill("0,01x")
    expect(page.locator(".rs-remark").last).to_contain_text("target needs a number")
    page.get_by_label("Constraints, row 2, target").fill("0.01")
    expect(optimum).to_have_text(re.compile(r"^(7|7\.00|6\.999)"))
    page.wait_for_url("**2_%3D_0.01*")
    expect(page.get_by_label("Matrices, row 3, value")).to_have_value("1/2")


def test_a_refusal_takes_the_last_answer_down(visit):
    page = visit("localization?method=padm&sensors=10&links=radio&range=0.3")
    skip_to_end(page)
    page.get_by_role("slider", name="Sensors").fill("510")
    expect(page.locator(".rs-wait")).to_contain_text("Set Method to “Auto: sparse Gauss-Newton”")
    expect(page.locator(".rs-panel, .rs-stat")).to_have_count(0)
    expect(page.locator(".rs-caption")).to_be_empty()


def test_edges_added_to_a_sample_are_not_toggled_in_an_upload(visit):
    page = visit("graphs?data=petersen&edges=0_1")
    before = current_run(page)
    page.get_by_role("combobox", name="Data").click()
    page.get_by_role("option", name=re.compile("own")).click()
    edges = b"from,to\na,b\nb,c\nc,d\nd,a\n"
    file = {"name": "square.csv", "mimeType": "text/csv", "buffer": edges}
    file_input(page, "graph").set_input_files(file)
    await_new_run(page, before)
    skip_to_end(page)
    expect(page.locator(".rs-stat b").first).to_have_text("4")
    assert "edges" not in query(page)


@pytest.mark.parametrize("width", [320, 390])
def test_a_phones_scrubber_is_wide(visit, width):
    page = visit("graphs?data=petersen", size=(width, 800))
    current_run(page)
    assert page.get_by_role("slider", name="Frame").bounding_box()["width"] > 0.8 * width


def test_one_files_columns_do_not_pass_to_the_next(visit):
    page, before = visit("graphs?data=upload"), ""
    for text, cut in (
        ("from,to,weight\na,b,1.5\nb,c,2.5\nc,d,3.5\n", "7.5"),
        ("weight,from,to\n5.5,a,b\n6.5,b,c\n4.5,c,d\n5.5,d,a\n", "22"),
    ):
        file = {"name": f"{cut}.csv", "mimeType": "text/csv", "buffer": text.encode()}
        file_input(page, "graph").set_input_files(file)
        await_new_run(page, before)
        skip_to_end(page)
        expect(page.locator(".rs-stat b").first).to_have_text(re.compile(f"^{cut}"))
        page.get_by_role("tab", name="Data").click()
        expect(page.get_by_text("Column for “weight”")).to_be_visible()
        before = current_run(page)


def test_a_decimal_comma_can_be_typed_into_a_cell(visit):
    page = visit("completion?side=40&cell=1_1")
    page.get_by_placeholder("Type a new value").press_sequentially("62,2\n")
    page.wait_for_url("**typed=1_1_62.2*")


def test_a_download_straight_after_typing_holds_what_was_typed(visit):
    page = visit("graphs?nodes=30")
    skip_to_end(page)
    page.get_by_role("tab", name="Export").click()
    page.get_by_text("Advanced").click()
    button = page.get_by_role("button", name="Script (Python)")
    button.scroll_into_view_if_needed()
    page.get_by_role("spinbutton", name="Seed").fill("4321")
    with page.expect_download() as started:
        button.click()
    assert "seed=4321" in started.value.path().read_text()
    # A press that lasts until the run for the new seed has taken the button away.
    page.get_by_role("spinbutton", name="Seed").fill("1234")
    pressed = button.element_handle()
    pressed.hover()
    page.mouse.down()
    solved = f"location.search.includes('1234') && !{PLAYER}.link.source.awaited"
    page.wait_for_function(f"button => !button.isConnected || {solved}", arg=pressed)
    with page.expect_download() as started:
        page.mouse.up()
    assert "seed=1234" in started.value.path().read_text()

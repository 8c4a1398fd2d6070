import http.client
import time

import pytest
from playwright.sync_api import expect

from benchmarks.browser import await_new_run, current_run, file_input, serving, skip_to_end

PLAYER = "document.querySelector('.rs-player').player"
PLOT = "document.querySelector('[data-name=network] .rs-plot')"
SMALL = "localization?sensors=40&share=40"
SLOW = "localization?sensors=400&links=radio&range=0.12"


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=8)
    page.mouse.up()


def nudge(page, label):
    before = current_run(page)
    page.get_by_role("slider", name=label).press("ArrowRight")
    await_new_run(page, before)


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_home_leads_to_a_player_that_starts_itself_and_fits(visit, scheme):
    page = visit("", color_scheme=scheme)
    page.get_by_test_id("stMain").get_by_role("link", name="Localization").first.click()
    page.wait_for_selector(".rs-player[data-finished=true]")
    box = page.locator(".rs-player").bounding_box()
    assert "/localization" in page.url and box["y"] + box["height"] <= 768
    assert page.evaluate(f"{PLAYER}.theme.name") == scheme


def test_no_frame_is_lost_and_scrubbing_goes_back(visit, address):
    page = visit(f"{SMALL}&substeps=1")
    skip_to_end(page)
    sent = page.request.get(f"{address}/_rankscope/frames/{current_run(page)}").json()
    captions = [message["caption"] for message in sent["messages"][1:]]
    assert sent["done"] and page.evaluate(f"{PLAYER}.frames.map(f => f.caption)") == captions
    last = page.locator(".rs-stat b").first.inner_text()
    page.locator(".rs-marks i[title=Polish]").first.click()
    expect(page.locator(".rs-caption")).to_contain_text("Polish")
    for said in ("the price π has risen", "V step", "X step"):
        page.get_by_role("button", name="Step back").click()
        expect(page.locator(".rs-caption")).to_contain_text(said)
    page.locator(".rs-marks i[title=PADM]").click()
    expect(page.locator(".rs-caption")).to_contain_text("iteration 1, X step")
    assert float(page.locator(".rs-stat b").first.inner_text()) > float(last)


def test_a_slider_keeps_the_chart_and_its_zoom_and_enters_the_link(visit):
    page = visit(SMALL)
    skip_to_end(page)
    drag(page, (420, 560), (470, 520))
    page.evaluate(f"{PLOT}.witness = true")
    panned = page.evaluate(f"{PLOT}._fullLayout.xaxis.range")
    nudge(page, "Noise")
    skip_to_end(page)
    assert page.evaluate(f"{PLOT}.witness") and sum(panned) < -0.1
    assert page.evaluate(f"{PLOT}._fullLayout.xaxis.range") == pytest.approx(panned, abs=0.05)
    page.wait_for_url("**noise=0.025*")


def test_the_camera_survives_frames(visit):
    page = visit(f"{SMALL}&dimension=3")
    skip_to_end(page)
    eye = f"{PLOT}._fullLayout.scene._scene.getCamera().eye"
    before = page.evaluate(eye)
    page.get_by_role("button", name="Replay").click()
    drag(page, (600, 400), (720, 420))
    skip_to_end(page)
    turned = page.evaluate(eye)
    nudge(page, "Noise")
    skip_to_end(page)
    assert abs(turned["x"] - before["x"]) > 0.2
    assert page.evaluate(eye) == pytest.approx(turned, abs=0.05)


@pytest.mark.parametrize("gesture", ["drag", "wheel"])
def test_a_scene_answers_straight_after_a_frame(visit, gesture):
    page = visit(f"{SMALL}&dimension=3")
    skip_to_end(page)
    # One script draws the frame and makes the gesture, so that no delay comes between them.
    moved = page.evaluate(
        f"""async (gesture) => {{
          const [player, plot] = [{PLAYER}, {PLOT}];
          const eye = () => plot._fullLayout.scene._scene.getCamera().eye.x;
          const canvas = plot.querySelector("canvas");
          const fire = (Kind, type, more) => canvas.dispatchEvent(
            new Kind(type, {{ bubbles: true, clientX: 600, clientY: 400, ...more }}));
          await new Promise((wake) => setTimeout(wake, 600));
          fire(MouseEvent, "mousemove");
          await player.panels.get("network").draw(player.run, 0, {{}});
          const before = eye();
          if (gesture === "wheel") fire(WheelEvent, "wheel", {{ deltaY: -100 }});
          else fire(MouseEvent, "mousemove", {{ buttons: 1, clientX: 720 }});
          return Math.abs(eye() - before);
        }}""",
        gesture,
    )
    assert moved > 1e-3


def test_dragging_an_anchor_solves_again_and_enters_the_link(visit):
    page = visit(SMALL)
    skip_to_end(page)
    before, anchors = current_run(page), f"Array.from({PLOT}.data.at(-1).x)"
    start = page.evaluate(anchors)
    box = (
        page.locator("[data-name=network] .scatterlayer .trace")
        .last.locator("path")
        .first.bounding_box()
    )
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    drag(page, (x, y), (x - 80, y + 10))
    await_new_run(page, before)
    page.wait_for_url("**dragged=*")
    page.wait_for_selector("html:not(.rs-behind) .rs-player[data-finished=true]")
    moved = page.evaluate(anchors)
    assert moved[0] < start[0] - 0.1 and moved[1:] == start[1:]
    other = visit(page.url.split("/")[-1])
    current_run(other)
    assert other.evaluate(anchors) == moved


@pytest.mark.parametrize("leave", ["control", "page", "tab"])
def test_a_stale_solve_is_cancelled(visit, address, leave):
    page = visit(SLOW)
    url = f"{address}/_rankscope/frames/{current_run(page)}"
    client = page.context.request
    if leave == "control":
        nudge(page, "Noise")
    elif leave == "page":
        page.get_by_role("link", name="Home").click()
    else:
        page.close()
    for _ in range(300):
        reply = client.get(url)
        # A solve that ran to its end would still hold its frames.
        if reply.status == 404 or not reply.json()["messages"]:
            return
        time.sleep(0.1)
    pytest.fail("the solve was never cancelled")


def test_upload_solve_and_download_with_names_kept_as_text(visit):
    name = "<img src=//example.invalid/a> ![b](//example.invalid/b) www.example.invalid :smile:"
    files = {
        "ranges": f"from,to,range\nA,{name},0.5\nB,{name},0.8062\nC,{name},0.6708\n",
        "anchors": "name,x,y\nA,0,0\nB,1,0\nC,0,1\n" + f"{name}!,2,2\n",
    }
    page = visit("localization?data=upload")
    for box, content in files.items():
        # Streamlit drops a file that is picked in the instant when the last one starts a rerun.
        expect(page.get_by_test_id("stMain")).to_contain_text(f"Upload your {box}")
        file = {"name": f"*{box}*.csv", "mimeType": "text/csv", "buffer": content.encode()}
        file_input(page, box).set_input_files(file)
        expect(page.get_by_test_id("stSidebar")).to_contain_text(file["name"])
    skip_to_end(page)
    page.get_by_role("link", name="Home").click()
    expect(page.get_by_text("Five papers.")).to_be_visible()
    page.get_by_test_id("stHeader").get_by_role("link", name="Localization").click()
    skip_to_end(page)
    notices = page.locator(".st-key-notices")
    expect(notices).to_contain_text("Converged")
    expect(notices).to_contain_text("no range mentions")
    assert (
        name in notices.inner_text().replace("\u2060", "") and not notices.locator("a, img").count()
    )
    assert name in page.locator("[data-name=network] .textpoint").all_text_contents()
    page.get_by_role("tab", name="Export").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Positions").click()
    row = download.value.path().read_text("utf-8-sig").splitlines()[-1].split(",")
    assert row[0] == name and [float(cell) for cell in row[1:3]] == pytest.approx(
        [0.3, 0.4], abs=1e-3
    )


def test_compare_draws_every_method(visit):
    page = visit("localization?sensors=20&share=60")
    skip_to_end(page)
    page.get_by_role("tab", name="Compare").click()
    page.wait_for_selector("[data-name=picture6] .point")
    assert page.get_by_role("tabpanel").locator(".rs-panel").count() == 2 + 7
    expect(page.locator("[data-name=chart1] .legendtext")).to_have_count(7)


def test_under_a_base_path_no_request_leaves_it(visit):
    with serving("--server.baseUrlPath", "course/tools") as (address, _):
        root, asked = f"{address}/course/tools", []
        page = visit(f"{root}/")
        page.on("request", lambda request: asked.append(request.url))
        current_run(page)
        nudge(page, "Noise")
        page.goto(f"{root}/graphs?data=petersen")
        current_run(page)
        page.goto("about:blank")
    assert [url for url in asked if url.startswith("http") and not url.startswith(f"{root}/")] == []
    assert all(url.startswith(f"{root}/_rankscope/") for url in asked if "_rankscope" in url)


def test_nodes_can_be_flipped_and_edges_edited(visit):
    page = visit("graphs?data=pentagon&click=flip")
    skip_to_end(page)
    stats = page.locator(".rs-stats")
    expect(stats).to_contain_text("Optimal")

    def click(node):
        dots = page.locator("[data-name=graph] .scatterlayer .trace").last.locator("path")
        box = dots.nth(node).bounding_box()
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)

    before = current_run(page)
    click(0)
    expect(stats).to_contain_text("Your cut")
    assert current_run(page) == before
    page.get_by_text("Edits edges").click()
    page.wait_for_function(f"{PLAYER}.toolChanges.kind === 'pair'")
    click(0)
    click(2)
    await_new_run(page, before)
    skip_to_end(page)
    expect(stats).to_contain_text("of 6 in all")
    page.wait_for_url("**edges=0_2*")
    assert "flipped" not in page.url


def test_a_changed_control_rests_on_the_answer_and_a_lesson_plays(visit):
    page = visit("graphs")
    skip_to_end(page)
    nudge(page, "Mean degree")
    assert page.evaluate(f"{PLAYER}.hurried")
    expect(page.locator(".rs-caption")).to_contain_text("The best cut found")
    before = current_run(page)
    page.get_by_text("The pentagon's gap").click()
    await_new_run(page, before)
    assert not page.evaluate(f"{PLAYER}.hurried")


@pytest.mark.parametrize(("host", "status"), [("localhost", 101), ("other.invalid", 403)])
def test_on_loopback_only_loopback_names_get_a_session(address, host, status):
    connection = http.client.HTTPConnection(address.removeprefix("http://"), timeout=30)
    headers = {
        "Host": host,
        "Origin": f"http://{host}",
        "Connection": "Upgrade",
        "Upgrade": "websocket",
    }
    headers |= {"Sec-WebSocket-Version": "13", "Sec-WebSocket-Key": "A" * 22 + "=="}
    connection.request("GET", "/_stcore/stream", headers=headers)
    assert connection.getresponse().status == status
    connection.close()

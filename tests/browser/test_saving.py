import ast
import csv
import io
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from benchmarks.browser import skip_to_end
from ui.player import assets, figures, replay, scenes, text
from ui.player.wire import encode
from ui.workbench.study.charts import _banded

LABEL = "=1+1 <b>&"
HINT = re.compile(r"(?i)\b(click|drag|draw on)\b")
UI = Path(__file__).parents[2] / "ui"


def saved(page, button, folder):
    with page.expect_download() as started:
        button.click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def save_panel(page, name, kinds, folder):
    page.locator(f"[data-name={name}] .rs-download").click()
    paths = [saved(page, page.get_by_role("button", name=kind), folder) for kind in kinds]
    page.keyboard.press("Escape")
    return paths


def rows(path):
    return list(csv.reader(io.StringIO(path.read_text("utf-8-sig"))))


def words(path):
    return " ".join(ElementTree.parse(path).getroot().itertext())


@pytest.fixture
def offline(visit, tmp_path):
    """A replay of three frames, with one panel of each kind."""
    dots = figures.dots(scenes.points("xy"), 5, "$blue", name=text.plotly(LABEL), count=2000)
    band = _banded(0, "PADM", np.array([1.0, 2]), [np.array([1.0, 3]), np.array([4.0, 8])], True)
    panels = [
        scenes.Panel("map", "The map; click a point", [dots], figures.geometry(2, None)),
        figures.heatmap("grid", "Grid", np.array([[0.1, np.nan], [-2, 3]]), (-2, 3), "diverging"),
        figures.curves("error", "Error"),
        scenes.Panel("study", "Study", band),
    ]
    points = scenes.columns(np.array([[0.0, -1], [2, 3]]))
    frames = [scenes.frame("Done. Click a cell.", [], points, {"error": e}) for e in (4, 2, 1)]
    messages = list(map(encode, [scenes.gallery(panels, 2), *frames]))
    setting = replay.Setting({"page": "Maps", "method": "PADM"}, [LABEL], why=LABEL)
    (path := tmp_path / "replay.html").write_text(replay.page("Where?", messages, setting), "utf-8")
    page = visit(path.as_uri(), size=(800, 600), offline=True)
    skip_to_end(page)
    return page


def test_panels_are_saved_as_vectors_bitmaps_and_numbers(offline, tmp_path):
    page = offline
    assert page.locator(".warning").inner_text() == f"⚠ {LABEL}"
    assert not HINT.search(page.locator(".rs-player").inner_text())

    page.get_by_role("button", name="Save: The map").press("Enter")
    page.get_by_label("Ground").select_option("Dark")
    page.get_by_label("Width").fill("640")
    page.get_by_label("Height").fill("480")
    svg, png, numbers = (
        saved(page, page.get_by_role("button", name=kind, exact=True), tmp_path)
        for kind in ("SVG", "PNG", "CSV")
    )
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name="Save: The map")).to_be_focused()
    assert svg.name == "maps-padm-the-map.svg" and "<image" not in svg.read_text("utf-8")
    assert "Maps · PADM" in words(svg) and LABEL in words(svg)
    picture = Image.open(png).convert("L")
    assert picture.size == (640, 480) and picture.getpixel((0, 0)) < 40 < picture.getextrema()[1]
    assert rows(numbers)[:2] == [["series", "x", "y"], [f"'{LABEL}", "0", "-1"]]

    svg, numbers = save_panel(page, "grid", ("SVG", "CSV"), tmp_path)
    assert "<image" not in svg.read_text("utf-8")
    assert rows(numbers)[1:] == [["1", "0.1", ""], ["2", "-2", "3"]]
    svg, numbers = save_panel(page, "error", ("SVG", "CSV"), tmp_path)
    assert "Iterations" in words(svg) and [r[-1] for r in rows(numbers)] == ["Error", "4", "2", "1"]
    (numbers,) = save_panel(page, "study", ("CSV",), tmp_path)
    assert rows(numbers)[0][-2:] == ["least", "greatest"]
    assert rows(numbers)[1:] == [["PADM", "1", "2", "1", "3"], ["PADM", "2", "6", "4", "8"]]


def test_a_video_can_be_cancelled_and_plays(offline, tmp_path):
    page, downloads = offline, []
    page.on("download", lambda download: downloads.append(download))
    button = page.get_by_role("button", name="Save the run as a video")
    button.click()
    page.get_by_role("button", name="Cancel").click()
    video = saved(page, button, tmp_path)
    assert len(downloads) == 1 and video.stem == "maps-padm-run"
    play = """async (src) => {
        const video = Object.assign(document.createElement("video"), { src, muted: true });
        await video.play();
        return video.videoWidth;
    }"""
    assert page.evaluate(play, video.as_uri()) > 1000


def test_no_title_of_any_page_keeps_a_hint(chromium):
    """Titles are found in the source, as the texts with remarks that are no sentences."""
    files = [*UI.glob("views/**/*.py"), *UI.glob("mechanisms/*.py")]
    nodes = (node for path in files for node in ast.walk(ast.parse(path.read_text("utf-8"))))
    texts = [n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)]
    titles = [title for title in texts if "; " in title and "." not in title]
    page = chromium.new_page()
    page.add_script_tag(content=assets.script("wording"))
    cleaned = page.evaluate("(titles) => titles.map((title) => titleWithoutHints(title))", titles)
    page.close()
    assert sum(bool(HINT.search(title)) for title in titles) > 10
    for title, clean in zip(titles, cleaned, strict=True):
        assert not HINT.search(clean) and (HINT.search(title) or clean == title.removesuffix("; "))


def test_a_replay_keeps_its_pinned_run_equations_and_lesson(visit, tmp_path):
    page = visit("graphs?lesson=pentagon&pin=nodes%3D10")
    skip_to_end(page)
    expect(page.locator(".rs-pinned")).to_be_visible()
    note = page.locator(".st-key-lesson p").last.inner_text().replace("\u2060", "")
    page.get_by_role("tab", name="Export").click()
    path = saved(page, page.get_by_role("button", name="Replay (HTML)"), tmp_path)
    page = visit(path.as_uri(), offline=True)
    skip_to_end(page)
    expect(page.locator("header")).to_contain_text(note)
    expect(page.locator(".rs-stat em").first).to_contain_text("pinned")
    expect(page.locator("[data-name=vectors] .rs-title")).to_contain_text("drag to turn")
    page.get_by_role("button", name="Algorithm").click()
    expect(page.locator(".rs-algorithm code").first).to_be_visible()
    (numbers,) = save_panel(page, "value", ("CSV",), tmp_path)
    assert {row[0] for row in rows(numbers)} == {"run", "current", "pinned"}

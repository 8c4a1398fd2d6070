"""Lessons that a lecturer makes: in a link, and in a folder."""

import re
from pathlib import Path

import pytest

from ui.player import text
from ui.workbench import challenge, lessons

GOOD = """
version = 1
page = "graphs"
title = "Mine"
question = "Is **this** <b>bold</b>?"
watch = "See [here](http://example.org)."
challenge = "Cut twelve edges."
needs = ["This cut >= 12"]
controls = ["data"]

[settings]
data = "pentagon"
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(lessons.FOLDER_VARIABLE, str(tmp_path))
    (tmp_path / "good.toml").write_text(GOOD, "utf-8-sig")
    return tmp_path


def test_a_lesson_in_the_folder_plays_and_its_text_stays_text(folder, open_page, played, opened):
    app = open_page("graphs", lesson="own-good")
    assert played[-1].result.value == 4 and not app.warning
    assert app.subheader[0].value == text.markdown("Is **this** <b>bold</b>?")
    assert text.markdown("See [here](http://example.org).") in [m.value for m in app.markdown]
    assert opened("graphs", lesson="own-good", data="petersen").verdict() == challenge.MET


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("version = 1", "version = 2", "version"),
        ('page = "graphs"', 'page = ["graphs"]', "page"),
        ('title = "Mine"', "", "title"),
        ('title = "Mine"', 'titel = "Mine"\ntitle = "Mine"', "titel"),
        ('controls = ["data"]', 'controls = "data"', "controls"),
        ("This cut >= 12", "__import__('os')", "needs"),
        ('data = "pentagon"', "data = [5]", "settings"),
        ('title = "Mine"', 'title = "Mine"\nright = "Yes"', "right and wrong"),
        ('title = "Mine"', f'title = "{"long " * 200}"', "title"),
        ('title = "Mine"', 'title = "Mine', "line 4"),
    ],
    ids=lambda value: value[:20],
)
def test_a_malformed_lesson_is_named_and_spoils_no_other(folder, old, new, named):
    (folder / "bad.toml").write_text(GOOD.replace(old, new))
    (fault,) = lessons.faults("graphs")
    assert "bad.toml" in fault and named in fault
    assert {"pentagon", "own-good"} <= set(lessons.of("graphs")) and "own-bad" not in lessons.of(
        "graphs"
    )


@pytest.mark.parametrize(("setting", "named"), [("nodes = -3", "nodes"), ('nodez = "30"', "nodez")])
def test_a_bad_setting_is_named(folder, opened, setting, named):
    (folder / "bad.toml").write_text(GOOD.replace('data = "pentagon"', setting))
    (fault,) = opened("graphs", lesson="own-bad").lesson_faults()
    assert "bad.toml" in fault and f"settings.{named}" in fault


def test_a_link_to_a_lesson_that_is_missing_says_so(open_page):
    assert "no lesson called" in open_page("graphs", lesson="own-gone").warning[0].value


def test_a_link_opens_as_a_lesson(open_page, played):
    again = open_page("graphs", lesson="own", question="A & B?", notes="", data="petersen")
    assert again.subheader[0].value == text.markdown("A & B?") and played[-1].result.value == 12


def test_the_manuals_lesson_works(folder, opened):
    manual = (Path(__file__).parents[2] / "docs" / "teaching.md").read_text("utf-8")
    (folder / "odd.toml").write_text(re.search(r"```toml\n(.*?)```", manual, re.S)[1])
    page = opened("graphs", lesson="own-odd")
    assert len(page.lesson.steps) == 4 and page.shown.job.result.value == 12
    assert opened("graphs", lesson="own-odd", data="dodecahedron").verdict() == challenge.MET
    for address, name in re.findall(r"/(\w+)\?lesson=(\w+)", manual):
        assert name in lessons.of(address)

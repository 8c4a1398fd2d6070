"""Every card and panel has a sentence, in each view and with each method."""

import json
from contextlib import suppress
from urllib.parse import parse_qsl

import pytest

from ui import mechanisms
from ui.calls import Upload
from ui.player import glossary, scenes
from ui.player.recorder import Recorder
from ui.player.scenes import Panel
from ui.record import open_view
from ui.views.learn.view import PARTS
from ui.workbench import catalogue
from ui.workbench.view import watch

# Small runs, with the settings that bring cards or panels of their own.
RUNS = [
    "home",
    "localization?sensors=10&share=80&max_iterations=2",
    "completion?side=20&rank=1",
    "completion?data=upload",
    "segmentation?objective=scribbles",
    "segmentation?objective=both&data=horse&method=admm_vector&max_iterations=2",
    "segmentation?data=horse",
    "graphs?data=pentagon&click=flip&flipped=1",
    "graphs?data=karate&task=communities&method=admm_vector",
    "graphs?data=petersen&task=communities&method=admm_vector",
    "proteins?data=table",
    "proteins?data=table&method=ppa",
    "conformation?data=1PTQ&method=ppa",
    "kernels?samples=50",
    "kernels?view=unfold&samples=50&held_out=10",
    "kernels?view=unfold&samples=50&data=digits",
    "factors?data=wine&components=1&nonnegative=1",
    "factors?components=1",
    "factors?view=nmf&items=20&method=sdp_rl&max_iterations=2",
    "factors?view=parts&parts=2",
    "programs",
    "programs?data=rotations",
    "programs?data=phase&length=6&readings=20",
    "programs?data=nuclear&rows=20&columns=20&rank=1",
    *(f"learn?chapter={chapter}" for chapter in PARTS),
]
TABLE = Upload("gaps.csv", b"p,q,gap\na,b,3\na,c,4\nb,c,5\nc,d,2\nb,d,4\na,d,3\n")
ROWS = "".join(f"{k % 7},{1000 * (k % 5)},{k % 7 + k % 5}\n" for k in range(40))
FILES = {
    "proteins?data=table": {"dissimilarities": TABLE},
    "completion?data=upload": {"matrix": Upload("table.csv", f"a,b,c\n{ROWS}".encode())},
}
# These take long even when small, and their first frame has all of their cards.
CUT_SHORT = "home", "segmentation", "conformation"


class Enough(Exception):
    pass


def opened(link, **changes):
    page, _, query = link.partition("?")
    chosen = dict(parse_qsl(query))
    if changes:  # another method need not take the same settings
        chosen = {name: chosen[name] for name in chosen.keys() & {"view", "data"}} | changes
    return open_view(page, chosen, FILES.get(link.partition("&")[0]))


def shown(link):
    """The scene, and the frames with the overlay."""
    (settings, view), messages = opened(link), []

    def deliver(message):
        messages.append(json.loads(message))
        if link.startswith(CUT_SHORT) and len(messages) > 1:
            raise Enough

    with suppress(Enough):
        messages.append(view.overlay(watch(view, settings, Recorder(deliver=deliver))))
    return messages[0], messages[1:]


@pytest.mark.parametrize("link", RUNS)
def test_each_card_and_panel_of_a_view_has_a_sentence(link):
    scene, frames = shown(link)
    labels = {stat[0] for frame in frames for stat in frame.get("stats", ())}
    starts = tuple(scene["cards"])
    ends = tuple(key[1:] for key in starts if key.startswith("*"))
    cards = [label for label in labels if not (label.startswith(starts) or label.endswith(ends))]
    panels = [panel["name"] for panel in scene["panels"] if not panel["about"]]
    assert labels and not cards + panels, f"glossary.toml lacks {cards + panels}"


def test_no_page_is_left_out():
    assert {link.partition("?")[0] for link in RUNS} >= set(catalogue.entries())


def test_each_panel_of_each_method_on_a_menu_has_a_sentence():
    kinds = set()
    for link in RUNS:
        menu = opened(link)[0].used.get("method")
        for name in menu.control.options if menu else ():
            method = opened(link, method=name)[0].method
            if mechanism := method and mechanisms.of(method):
                kinds.add(type(mechanism))
                scene = glossary.of(mechanism).explain(mechanism.beside({"panels": []}))
                assert all(panel["about"] for panel in scene["panels"]), (link, name)
    assert kinds >= set(mechanisms._PANELS.values())


def test_a_title_tells_panels_of_one_name_apart_and_a_name_must_fit_whole():
    sentences = glossary.Glossary(panels={"fit": "any", "fit: Cut": "cut", "part*": "part"})
    titles = [("fit", "Cut; dashed"), ("fit", "Groups"), ("fitted", "Cut"), ("part12", "")]
    scene = scenes.gallery([Panel(name, title, []) for name, title in titles], 2)
    found = [panel["about"] for panel in sentences.explain(scene)["panels"]]
    assert found == ["cut", "any", "", "part"]


def test_a_view_has_its_own_axis_titles_for_a_name_that_others_use():
    views = (opened(f"programs?data={data}")[1] for data in ("phase", "nuclear"))
    titles = [glossary.of(view).axes["spectrum"][1] for view in views]
    assert titles == ["Share of the trace", "Singular value"]

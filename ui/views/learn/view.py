"""The course: its chapters' figures, and the pages that they lead to."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ui.views.learn.chapter import Chapter
from ui.views.learn.costs import Costs
from ui.views.learn.gram import Gram
from ui.views.learn.lifting import Lifting
from ui.views.learn.losses import Losses
from ui.views.learn.rank import Rank
from ui.views.learn.rounding import Rounding
from ui.workbench.controls import Choice
from ui.workbench.settings import Settings


class Part(NamedTuple):
    """It ends in the `lesson` on a `page`, where its idea does real work."""

    title: str
    question: str
    figure: Callable[[Settings], Chapter]
    page: str
    lesson: str
    onward: str


PARTS = {
    "gram": Part(
        "Points and their matrix",
        "Why look for a matrix, when we want points?",
        Gram,
        "proteins",
        "families",
        "Map 630 proteins",
    ),
    "lifting": Part(
        "Why lift",
        "How can more dimensions make a search easier?",
        Lifting,
        "conformation",
        "fold",
        "Fold a protein",
    ),
    "rank": Part(
        "Getting the rank back",
        "How do we come down to few dimensions again?",
        Rank,
        "localization",
        "collapse",
        "Flatten a network",
    ),
    "rounding": Part(
        "Rounding, and the proof",
        "How do vectors become a cut, and how good is it?",
        Rounding,
        "graphs",
        "pentagon",
        "Cut a graph",
    ),
    "losses": Part(
        "Losses that forgive",
        "What if some measurements lie?",
        Losses,
        "completion",
        "concave",
        "Mend a matrix",
    ),
    "costs": Part(
        "Factor or project",
        "Which method should I use?",
        Costs,
        "proteins",
        "newton",
        "Watch Newton take over",
    ),
}
CHAPTER = Choice(
    "chapter",
    "Chapter",
    {name: f"{n}. {part.title}" for n, (name, part) in enumerate(PARTS.items(), 1)},
    "",
)


def choose(s: Settings) -> Chapter:
    return PARTS[s[CHAPTER]].figure(s)


def words(chapter: str) -> str:
    return (Path(__file__).parent / f"{chapter}.md").read_text("utf-8")

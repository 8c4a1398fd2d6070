"""The course: its chapters' figures, and the pages that they lead to."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ui.views.learn.aagd import Aagd
from ui.views.learn.admm import Admm
from ui.views.learn.chapter import Chapter
from ui.views.learn.costs import Costs
from ui.views.learn.factors import Factors
from ui.views.learn.gram import Gram
from ui.views.learn.lifting import Lifting
from ui.views.learn.losses import Losses
from ui.views.learn.padm import Padm
from ui.views.learn.ppa import Ppa
from ui.views.learn.rank import Rank
from ui.views.learn.rounding import Rounding
from ui.views.learn.sdp_rl import SdpRl
from ui.workbench.controls import Choice
from ui.workbench.settings import Settings

_QUESTIONS = "\n#### Questions\n"


class Part(NamedTuple):
    """It ends in the `lesson` on a `page`, where its idea does real work.

    A chapter on a `paper` also leads to its experiments and its exercise.
    """

    title: str
    question: str
    figure: Callable[[Settings], Chapter]
    page: str
    lesson: str
    onward: str
    paper: str = ""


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
    "factors": Part(
        "A spare column",
        "When is it safe to work on a thin factor?",
        Factors,
        "graphs",
        "pentagon",
        "Cut a graph",
    ),
    "padm": Part(
        "PADM",
        "How can a price drive the rank down?",
        Padm,
        "localization",
        "collapse",
        "Flatten a network",
        "padm",
    ),
    "sdp_rl": Part(
        "SDP-RL",
        "How can a convex bound minimise a loss that is not convex?",
        SdpRl,
        "completion",
        "concave",
        "Mend a matrix",
        "sdp_rl",
    ),
    "admm": Part(
        "Nonconvex ADMM",
        "How does a free vector harden into signs?",
        Admm,
        "graphs",
        "schedule",
        "Cut a graph",
        "admm",
    ),
    "aagd": Part(
        "AAGD",
        "Why should two different factors end up equal?",
        Aagd,
        "kernels",
        "two_factors",
        "Learn a kernel",
        "aagd",
    ),
    "ppa": Part(
        "PPA",
        "How can Newton's method work across a crease?",
        Ppa,
        "proteins",
        "newton",
        "Map 158 proteins",
        "ppa",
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
    return _read(chapter).partition(_QUESTIONS)[0]


def questions(chapter: str) -> list[tuple[str, str]]:
    """Each question and its answer. In the file, a question is a heading under "Questions"."""
    asked = _read(chapter).partition(_QUESTIONS)[2].split("\n##### ")[1:]
    return [(question, answer) for question, _, answer in (part.partition("\n") for part in asked)]


def _read(chapter: str) -> str:
    return (Path(__file__).parent / f"{chapter}.md").read_text("utf-8")

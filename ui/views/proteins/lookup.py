"""One protein's neighbours, and the place of a pasted sequence. Neither needs a new solve."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np

import datasets
from datasets.internal import Floats
from ui.player import figures, scenes, text
from ui.player.recorder import Recorder
from ui.player.scenes import columns
from ui.views.proteins.scene import Outcome
from ui.views.proteins.settings import Items

_NEIGHBOURS, _MOST_PASTED = 8, 200
# Many pasted sequences get fewer neighbours each, so that the card has room for them all.
_MOST_SPOKES = 40


def neighbours(items: Items, outcome: Outcome, asked: int) -> dict[str, Any]:
    factor, given, name = outcome.result.factor, outcome.matrix[asked], items.names[asked]
    fitted = np.linalg.norm(factor - factor[asked], axis=1)
    if np.isnan(fitted[asked]):
        return {
            "card": scenes.card(name, "It has no place, since too little links it to the rest.")
        }
    order = np.argsort(fitted)
    near = order[(order != asked) & np.isfinite(fitted[order])][:_NEIGHBOURS]
    table = {
        "Nearest": [items.names[i] for i in near],
        "Given": given[near],
        "Fitted": fitted[near],
    }
    label = f"Its label is {items.labels[asked]}. " if items.labels else ""
    card = scenes.card(name, f"{label}Distances are over all axes of the kernel.", table, near)
    return figures.spokes(asked, near) | {"card": card, "own_given": given, "own_fitted": fitted}


def read_pasted(typed: str) -> datasets.Sequences:
    try:
        pasted = datasets.read_sequences(io.BytesIO(typed.encode()))
    except datasets.ReadError as error:
        raise datasets.ReadError(str(error).replace("The file", "The pasted text")) from None
    if len(pasted.names) > _MOST_PASTED:
        raise datasets.ReadError(
            f"The pasted text has {len(pasted.names):,} sequences; the limit is {_MOST_PASTED}. "
            "Upload them together with the others."
        )
    return pasted


def places(
    outcome: Outcome, pasted: datasets.Sequences, pause: Callable[[], object] = lambda: None
) -> Floats:
    assert outcome.aligned is not None
    return outcome.result.place(outcome.aligned.to(pasted.sequences, pause))


def place(items: Items, outcome: Outcome, typed: str, recorder: Recorder) -> dict[str, Any]:
    recorder.progress = None, "Aligning…"
    pasted = read_pasted(typed)
    placed = places(outcome, pasted, lambda: recorder.check(None))
    found, names = outcome.result.coordinates, pasted.names
    distances = np.linalg.norm(found - placed[:, None], axis=2)
    each = np.clip(_MOST_SPOKES // len(names), 1, _NEIGHBOURS)
    nearest = np.argsort(distances, axis=1)[:, :each]
    new, near = np.indices(nearest.shape)[0].ravel(), nearest.ravel()
    spokes = np.stack([placed[new], found[near], np.nan * found[near]], axis=1).reshape(-1, 3)
    table = {"Pasted": [names[i] for i in new], "Nearest": [items.names[i] for i in near]}
    title, whose = ("Your sequence", "Its") if len(names) == 1 else ("Your sequences", "Their")
    return {
        **columns(placed, "pasted_"),
        **columns(spokes, "near_"),
        "pasted_names": [text.plotly(f"New: {name}") for name in names],
        "card": scenes.card(title, f"{whose} neighbours on the map.", table, near),
    }

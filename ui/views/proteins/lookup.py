"""One protein's neighbours, and the place of a pasted sequence. Neither needs a new solve."""

import io
from typing import Any

import numpy as np

import datasets
from ui.player import figures, scenes, text
from ui.player.scenes import columns
from ui.server.jobs import Job
from ui.views.proteins.scene import Outcome
from ui.views.proteins.settings import Items

_NEIGHBOURS, _MOST_PASTED = 8, 5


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


def place(items: Items, outcome: Outcome, typed: str, job: Job[Any]) -> dict[str, Any]:
    assert outcome.aligned is not None
    job.progress = 0.0, "Aligning…"
    try:
        pasted = datasets.read_sequences(io.BytesIO(typed.encode()))
    except datasets.ReadError as error:
        raise datasets.ReadError(str(error).replace("The file", "The pasted text")) from None
    placed = outcome.result.place(outcome.aligned.to(pasted.sequences[:_MOST_PASTED], job.check))
    found, names = outcome.result.coordinates, pasted.names[:_MOST_PASTED]
    distances = np.linalg.norm(found - placed[:, None], axis=2)
    nearest = np.argsort(distances, axis=1)[:, :_NEIGHBOURS]
    new, near = np.indices(nearest.shape)[0].ravel(), nearest.ravel()
    spokes = np.stack([placed[new], found[near], np.nan * found[near]], axis=1).reshape(-1, 3)
    table = {"Pasted": [names[i] for i in new], "Nearest": [items.names[i] for i in near]}
    return {
        **columns(placed @ outcome.turn, "pasted_"),
        **columns(spokes @ outcome.turn, "near_"),
        "pasted_names": [text.plotly(f"New: {name}") for name in names],
        "card": scenes.card("Your sequence", "Its neighbours on the map.", table, near),
    }

"""The cards: a protein's neighbours, a lasso's members, and the places of pasted sequences."""

import io
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

import datasets
import solvers
from datasets.internal import Floats, Ints, listed
from solvers.internal import SIGNIFICANT, Alignments
from ui.outputs.items import Items
from ui.player import figures, scenes, text
from ui.player.recorder import Recorder
from ui.player.scenes import columns
from ui.views.proteins import drawing
from ui.views.proteins.look import AGAINST, ISOLATE, Look
from ui.views.proteins.outcome import Outcome

_NEIGHBOURS, _MOST_PASTED = 8, 200
# Many pasted sequences get fewer neighbours each, so that the card has room for them all.
_MOST_SPOKES = 40
_UNRELATED = "related to nothing here: no alignment beats chance"


class Placed(NamedTuple):
    """Pasted sequences, their dissimilarities to the others, and which of those beat chance.

    One that is related to nothing has a row of NaN in `points`.
    """

    points: Floats
    dissimilarities: Floats
    significant: np.ndarray


def _card(*parts: Any, **more: Any) -> dict[str, Any]:
    return scenes.card(*parts, **more) | {"wide": True}


def _in_sight(look: Look, items: Ints) -> Ints:
    return items[np.isin(items, look.lassoed)] if look.isolated else items


def neighbours(items: Items, outcome: Outcome, look: Look, asked: int) -> dict[str, Any]:
    factor, given, name = outcome.result.factor, outcome.matrix[asked], items.full_name(asked)
    fitted, aligned = np.linalg.norm(factor - factor[asked], axis=1), outcome.aligned
    if aligned and asked in aligned.unrelated:
        card = _card(name, f"By its sequence it is {_UNRELATED}. So it has no neighbours.")
        return {"card": card, "selected": _in_sight(look, np.array([asked]))}
    if np.isnan(fitted[asked]):
        return {"card": _card(name, "It has no place, since too little links it to the rest.")}
    eligible = np.isfinite(fitted)
    if aligned:
        eligible &= aligned.e_values(asked) <= SIGNIFICANT
    eligible[asked] = False
    order = np.argsort(np.where(np.isnan(given), fitted, given), kind="stable")
    near = order[eligible[order]][:_NEIGHBOURS]
    table = {
        "Nearest": [items.full_name(i) for i in near],
        "Given": given[near],
        "Fitted": fitted[near],
    }
    words = [f"Its label is {items.labels[asked]}."] if items.labels and items.labels[asked] else []
    values = items.columns.get(look.colour)
    if values is not items.labels and (value := drawing.cell(values, asked)):
        words.append(f"{look.colour}: {value}.")
    card = _card(name, " ".join([*words, "Fitted distances use all axes."]), table, near)
    if aligned and len(near):
        other = look.against if look.against is not None and look.against in near else int(near[0])
        card["choice"] = {"title": "Align", "name": AGAINST, "chosen": other}
        card["alignment"] = _alignment(aligned, asked, other, items.names[other])
    marks = figures.spokes(asked, _in_sight(look, near))
    hidden = look.isolated and asked not in look.lassoed
    return ({} if hidden else marks) | {"card": card, "own_given": given, "own_fitted": fitted}


def _alignment(aligned: Alignments, own: int | str, other: int, name: str) -> dict[str, Any]:
    try:
        found = aligned.alignment(own, other)
    except solvers.InputError as error:
        return {"words": str(error), "rows": [""]}
    words = (
        f"Residues {found.first_start}–{found.first_end}, over {found.second_start}–"
        f"{found.second_end} of {name}: {found.identity:.0%} identical."
    )
    return {"words": words, "rows": [found.first, found.marks, found.second]}


def selection(items: Items, look: Look) -> dict[str, Any]:
    members = look.lassoed
    table = {"Name": [items.names[i] for i in members]}
    if look.colour:
        values = items.columns[look.colour]
        table[f"{look.colour} "] = [drawing.cell(values, i) for i in members]
    forms = "a table and as FASTA" if items.sequences else "a table"
    words = f"The Export tab has them as {forms}."
    title = f"{len(members):,} of {len(items.names):,} selected"
    action = "Show all" if look.isolated else "Isolate", {ISOLATE: not look.isolated}
    return {"card": _card(title, words, table, members, most=len(members)) | {"actions": [action]}}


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
    outcome: Outcome,
    look: Look,
    sequences: Sequence[str],
    pause: Callable[[], object] = lambda: None,
) -> Placed:
    assert outcome.aligned is not None
    matches = outcome.aligned.search(sequences, pause)
    significant = matches.significant & np.isfinite(outcome.result.coordinates[:, 0])
    points = np.full((len(sequences), look.dimensions), np.nan)
    if (related := significant.any(axis=1)).any():
        points[related] = outcome.place(look, matches.dissimilarities[related])
    return Placed(points, matches.dissimilarities, significant)


def place(
    items: Items, outcome: Outcome, look: Look, typed: str, recorder: Recorder
) -> dict[str, Any]:
    assert outcome.aligned is not None
    recorder.progress = None, "Aligning…"
    pasted = read_pasted(typed)
    placed, given, significant = places(
        outcome, look, pasted.sequences, lambda: recorder.check(None)
    )
    names, one = pasted.names, len(pasted.names) == 1
    each = np.clip(_MOST_SPOKES // len(names), 1, _NEIGHBOURS)
    nearest = np.argsort(np.where(significant, given, np.inf), axis=1, kind="stable")[:, :each]
    new, near = np.indices(nearest.shape)[0].ravel(), nearest.ravel()
    new, near = new[significant[new, near]], near[significant[new, near]]
    table = {} if one else {"Pasted": [names[i] for i in new]}
    table = {"Nearest": [items.full_name(i) for i in near], **table, "Given": given[new, near]}
    alone = [name for name, row in zip(names, significant, strict=True) if not row.any()]
    doubts = [f"Some pasted sequences are {_UNRELATED} ({listed(alone)}). They get no place."]
    if one:
        doubts = [f"Your sequence is {_UNRELATED}. So it gets no place and no neighbours."]
    doubts *= bool(alone)
    words = " ".join(doubts or ["The nearest by alignment."])
    card = _card("Your sequence" if one else "Your sequences", words, table, near)
    if one and not alone:
        other = int(near[0])
        own = pasted.sequences[0]
        card["alignment"] = _alignment(outcome.aligned, own, other, items.names[other])
    seen = np.isin(near, _in_sight(look, near))
    ends = placed[new[seen]], outcome.points(look)[near[seen]]
    spokes = np.stack([*ends, np.nan * ends[0]], axis=1).reshape(-1, look.dimensions)
    return {
        **columns(placed, "pasted_"),
        **columns(spokes, "near_"),
        "new": [text.plotly(f"New: {drawing.short(name)}") for name in names],
        "card": card,
        # Another card may stand in front of this one.
        "warnings": doubts,
    }

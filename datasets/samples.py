"""Tables of samples: files, and those that come with scikit-learn or with Rankscope."""

from dataclasses import dataclass

import numpy as np

from .columns import Choices, Role, collecting_layouts, layout, resolved
from .files import BUNDLE, File, load
from .grids import adopt_numbered_header, has_row_labels
from .headers import key
from .numerals import MISSING
from .records import Dataset, Floats, Ints, check_option
from .tables import Table, label, parse_table

SAMPLES = ("moons", "rings", "swiss_roll", "digits", "a1a", "wine", "breast_cancer")
_NAME_TITLES = {"name", "id"}
_LABEL_TITLES = {"label", "class", "target", "group", "cluster", "species"}
_ROLES = (Role("name", ""), Role("label", ""))


@dataclass(frozen=True, kw_only=True, eq=False)
class Samples(Dataset):
    """`values` has a row per sample, with NaN for a blank. `names` and `labels` may be empty."""

    values: Floats
    columns: tuple[str, ...]
    names: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()


def read_table(file: File, *, columns: Choices | None = None) -> Samples:
    """The columns of numbers, less those that give the `names` and the `labels`.

    Parameters
    ----------
    columns : the columns of "name" and "label", by title or number from 0, or None for none. By
        default they go by such titles. Failing that, the first column of text names the samples
        if it never repeats, and the next labels them.
    """
    with collecting_layouts() as layouts:
        table = parse_table(load(file))
        adopt_numbered_header(table)
        empty = [
            c for c in range(table.width) if all(v.lower() in MISSING for v in table.cells[:, c])
        ]
        texts = [c for c in range(table.width) if c not in empty and not table.is_numeric(c)]
        index = [0] * (0 not in texts and has_row_labels(table))
        found = _roles(table, texts, index, resolved(table, _ROLES, columns))
        layouts.append(layout(table, found))
        unused = sorted({*index * (found["name"] is not None), *texts, *empty} - {*found.values()})
        numeric = [c for c in range(table.width) if c not in [*texts, *unused, found["name"]]]
        if not numeric:
            raise table.error("it has no column of numbers.")
        kept = [c for c in numeric if c != found["label"]] or numeric
        values = table.numbers(kept)
    if taken := [f"{table.title(c)} as the {role}s" for role, c in found.items() if c is not None]:
        table.note(f"took {' and '.join(taken)}.")
    if unused:
        table.note(f"did not use {', '.join(map(table.title, unused[:8]))}.")
    names, labels = (
        () if c is None else tuple(map(label, table.cells[:, c])) for c in found.values()
    )
    return Samples(
        values=values,
        columns=tuple(map(table.title, kept)),
        names=names,
        labels=labels,
        notices=tuple(table.notices),
        layouts=tuple(layouts),
    )


def _roles(
    table: Table, texts: list[int], index: list[int], chosen: dict[str, int | None]
) -> dict[str, int | None]:
    titled = [c for c in range(table.width) if key(table.title(c)) in _LABEL_TITLES]
    named = [c for c in range(table.width) if key(table.title(c)) in _NAME_TITLES]
    distinct = [c for c in named + texts[:1] if len(set(table.cells[:, c])) == len(table.cells)]
    found = dict(chosen)
    for role, likely in (
        ("name", sorted(distinct, key=table.is_numeric) + index),
        ("label", titled + texts),
    ):
        found.setdefault(role, next((c for c in likely if c not in found.values()), None))
    return {role.name: found[role.name] for role in _ROLES}


def sample_table(name: str = "digits", size: int | None = None, seed: int = 0) -> Samples:
    """One of `SAMPLES`, with about `size` rows. The Swiss roll's labels are places along it."""
    from sklearn import datasets as sk  # slow to import

    check_option("name", name, SAMPLES)
    titles: list[str] = []
    if name == "a1a":
        table = parse_table(load(BUNDLE / "a1a.csv.gz"))
        numbers = table.numbers(range(table.width))[-1605:]
        values, labels = numbers[:, 1:], numbers[:, 0].astype(int)
    elif name == "moons":
        values, labels = sk.make_moons(size or 300, noise=0.14, random_state=seed)
    elif name == "rings":
        values, labels = sk.make_circles(size or 300, noise=0.11, factor=0.45, random_state=seed)
    elif name == "swiss_roll":
        values, labels = sk.make_swiss_roll(size or 1000, random_state=seed)
    else:
        bunch = getattr(sk, f"load_{name}")()
        values, labels, titles = bunch.data, bunch.target, list(map(str, bunch.feature_names))
    rows = np.sort(np.random.default_rng(seed).permutation(len(values))[:size])
    columns = titles or [f"column {c + 1}" for c in range(values.shape[1])]
    return Samples(
        values=values[rows], columns=tuple(columns), labels=tuple(map(str, labels[rows].tolist()))
    )


def random_links(
    labels: tuple[str, ...], count: int, flipped: float = 0.0, seed: int = 0
) -> tuple[Ints, Ints]:
    """`count` must-links and as many cannot-links, with a share `flipped` to the other kind."""
    rng, classes = np.random.default_rng(seed), np.unique(labels, return_inverse=True)[1]
    pairs = rng.integers(len(classes), size=(int(count * (6 + 2 * classes.max())) + 200, 2))
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    same = classes[pairs[:, 0]] == classes[pairs[:, 1]]
    pairs = np.vstack([pairs[same][:count], pairs[~same][:count]])
    must = (classes[pairs[:, 0]] == classes[pairs[:, 1]]) ^ (rng.random(len(pairs)) < flipped)
    return pairs[must], pairs[~must]

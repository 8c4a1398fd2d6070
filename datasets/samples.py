"""Tables of samples: files, and those that come with scikit-learn or with Rankscope."""

from dataclasses import dataclass, replace

import numpy as np

from .columns import Role, assign, known_titles, layout, required
from .files import BUNDLE, File, load
from .grids import as_grid
from .headers import key
from .numerals import MISSING
from .ranges import ENDS
from .records import Dataset, Floats, Ints, check_option
from .tables import label, parse_table

SAMPLES = ("moons", "rings", "swiss_roll", "digits", "a1a", "wine", "breast_cancer")
_LABEL_TITLES = {"label", "class", "target", "group", "cluster", "species"}
_LINK_ROLES = (*ENDS, Role("kind", "kind type link same mustlink constraint relation"))
_KINDS = dict.fromkeys(
    ["must", "mustlink", "ml", "same", "1", "yes", "true"], True
) | dict.fromkeys(["cannot", "cannotlink", "cl", "different", "0", "no", "false"], False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Samples(Dataset):
    """`values` has a row per sample, with NaN for a blank. `names` and `labels` may be empty."""

    values: Floats
    columns: tuple[str, ...]
    names: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()


def read_table(file: File) -> Samples:
    """The columns of numbers. A first column of distinct text gives the `names`; other text is
    left out, and the first such column that repeats itself gives the `labels`.
    """
    table = parse_table(load(file))
    shown = layout(table, {})
    texts = [
        c
        for c in range(table.width)
        if not table.is_numeric(c) and any(v.lower() not in MISSING for v in table.cells[:, c])
    ]
    names = next((c for c in texts[:1] if len(set(table.cells[:, c])) == len(table.cells)), None)
    titled = [c for c in range(table.width) if key(table.title(c)) in _LABEL_TITLES]
    labels = next((c for c in [*titled, *texts] if c != names), None)
    found = {
        role: () if c is None else tuple(map(label, table.cells[:, c]))
        for role, c in (("names", names), ("labels", labels))
    }
    kept = [c for c in range(table.width) if c not in texts]
    if not kept:
        raise table.error("it has no column of numbers.")
    if texts:
        table.note(f"left out the text in {', '.join(table.title(c) for c in texts[:8])}.")
        table.cells, table.header = (
            table.cells[:, kept],
            table.header and [table.header[c] for c in kept],
        )
    grid = as_grid(table)
    columns = grid.col_names or tuple(f"column {c + 1}" for c in kept[-grid.values.shape[1] :])
    return Samples(
        values=grid.values,
        columns=columns,
        names=found["names"] or grid.row_names,
        labels=found["labels"],
        notices=tuple(table.notices),
        layouts=(shown,),
    )


def without_label_column(samples: Samples) -> Samples:
    """A numeric column titled "label" or the like is the answer, not a feature."""
    kept = [c for c, title in enumerate(samples.columns) if key(title) not in _LABEL_TITLES]
    if len(kept) in (0, len(samples.columns)):
        return samples
    return replace(
        samples, values=samples.values[:, kept], columns=tuple(samples.columns[c] for c in kept)
    )


def read_links(file: File, samples: Samples) -> tuple[Ints, Ints]:
    """The must- and cannot-links in a table of from, to, kind: names, or row numbers from 1."""
    table = parse_table(load(file), known_titles(_LINK_ROLES))
    first, second, kind = required(table, assign(table, _LINK_ROLES, None), "from", "to", "kind")
    ends, kinds = (
        [table.labels(first), table.labels(second)],
        ["0" if cell == "-1" else key(cell) for cell in table.cells[:, kind]],
    )
    base = 0 if any("0" in side for side in ends) else 1
    index = {
        name: row
        for row, name in enumerate(
            samples.names or map(str, range(base, base + len(samples.values)))
        )
    }
    for row, (one, other, word) in enumerate(zip(*ends, kinds, strict=True)):
        if one not in index or other not in index:
            raise table.error(
                f"{other if one in index else one!r} is not a sample of the table.", row
            )
        if word not in _KINDS:
            raise table.error(f"the kind is {table.cells[row, kind]!r}; write must or cannot.", row)
    pairs, must = (
        np.array([[index[name] for name in side] for side in ends]).T,
        np.array([_KINDS[word] for word in kinds]),
    )
    return pairs[must], pairs[~must]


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

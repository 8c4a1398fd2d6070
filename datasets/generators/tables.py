"""The tables of samples that come with scikit-learn or with Rankscope, and links for them."""

import numpy as np

from ..files import BUNDLE
from ..records import Ints, Samples, check_option

SAMPLES = ("moons", "rings", "swiss_roll", "digits", "a1a", "wine", "breast_cancer")


def sample_table(name: str = "digits", size: int | None = None, seed: int = 0) -> Samples:
    """Load or draw a table of labelled samples.

    Parameters
    ----------
    name : "moons", "rings", "swiss_roll", "digits", "a1a", "wine" or "breast_cancer".
    size : the number of rows. A real table gives at most all that it has.
    seed : the same seed gives the same data.

    Returns
    -------
    `Samples` with `labels`. Those of the Swiss roll are places along it.

    Examples
    --------
    >>> sample_table("wine").values.shape
    (178, 13)
    """
    from sklearn import datasets as sk  # slow to import

    check_option("name", name, SAMPLES)
    titles: list[str] = []
    if name == "a1a":
        numbers = np.loadtxt(BUNDLE / "a1a.csv.gz", delimiter=",", skiprows=1)
        values, labels = numbers[:, 1:], numbers[:, 0].astype(int)
    elif name == "moons":
        values, labels = sk.make_moons(size or 300, noise=0.14, random_state=seed)
    elif name == "rings":
        values, labels = sk.make_circles(size or 300, noise=0.11, factor=0.45, random_state=seed)
    elif name == "swiss_roll":
        values, labels = sk.make_swiss_roll(size or 1000, random_state=seed)
    else:
        bunch = getattr(sk, f"load_{name}")()
        values = bunch.data
        labels = bunch.target
        titles = list(map(str, bunch.feature_names))
    rows = np.sort(np.random.default_rng(seed).permutation(len(values))[:size])
    columns = titles or [f"column {c + 1}" for c in range(values.shape[1])]
    return Samples(
        values=values[rows], columns=tuple(columns), labels=tuple(map(str, labels[rows].tolist()))
    )


def random_links(
    labels: tuple[str, ...], count: int, flipped: float = 0.0, seed: int = 0
) -> tuple[Ints, Ints]:
    """Draw pairs of samples that belong together, and pairs that do not.

    Parameters
    ----------
    labels : each sample's class.
    count : how many links of each kind to draw.
    flipped : the share of the links that is changed to the other kind.
    seed : the same seed gives the same data.

    Returns
    -------
    The must-links and the cannot-links, each an array with a pair of sample numbers in every row.

    Examples
    --------
    >>> must, cannot = random_links(("a", "a", "b", "b"), 3)
    >>> must.shape, cannot.shape
    ((3, 2), (3, 2))
    """
    rng = np.random.default_rng(seed)
    classes = np.unique(labels, return_inverse=True)[1]
    pairs = rng.integers(len(classes), size=(int(count * (6 + 2 * classes.max())) + 200, 2))
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    same = classes[pairs[:, 0]] == classes[pairs[:, 1]]
    pairs = np.vstack([pairs[same][:count], pairs[~same][:count]])
    must = (classes[pairs[:, 0]] == classes[pairs[:, 1]]) ^ (rng.random(len(pairs)) < flipped)
    return pairs[must], pairs[~must]

"""Generated graphs with known groups. A seed draws the sizes and strengths as well as the edges."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from sklearn.neighbors import kneighbors_graph

from datasets.records import Floats, Ints

Labelled = tuple[sparse.csr_array, Ints]


def _together(labels: Ints) -> Floats:
    return 1.0 * (labels[:, None] == labels)


def _contacts(rates: Floats, burst: float, rng: np.random.Generator) -> sparse.csr_array:
    """Counts of meetings. People differ in activity, and pairs by a log-normal `burst`."""
    activity = rng.lognormal(0, 0.45, len(rates))
    rates = (
        rates * np.outer(activity, activity) * rng.lognormal(-(burst**2) / 2, burst, rates.shape)
    )
    half = np.triu(rng.poisson(rates), 1)
    return sparse.csr_array(half + half.T, dtype=float)


def _members(sizes: Ints) -> Ints:
    return np.repeat(np.arange(len(sizes)), sizes)


def primary_school(rng: np.random.Generator) -> Labelled:
    """Two classes to a year. The younger and the older years have their breaks apart."""
    classes = _members(rng.integers(20, 28, 10))
    years = classes // 2
    rates = (
        rng.uniform(8, 25, 10)[classes] * _together(classes)
        + rng.uniform(1, 6, 5)[years] * _together(years)
        + rng.uniform(0.2, 1) * _together(years < 3)
        + rng.uniform(0.02, 0.15)
    )
    return _contacts(rates, 1.3, rng), classes


def school_unweighted(rng: np.random.Generator) -> Labelled:
    """The same, with only who met whom."""
    adjacency, classes = primary_school(rng)
    return adjacency.sign(), classes


def high_school(rng: np.random.Generator) -> Labelled:
    """Classes in three tracks, each with circles of close friends."""
    classes = _members(rng.integers(28, 44, 9))
    circles = classes * 10 + rng.integers(7, size=len(classes))
    rates = (
        rng.uniform(20, 120) * _together(circles)
        + rng.uniform(3, 10) * _together(classes)
        + rng.uniform(0.1, 1) * _together(classes // 3)
        + 0.03
    )
    return _contacts(rates, 1.8, rng), classes


def workplace(rng: np.random.Generator) -> Labelled:
    """Departments of very different sizes on two floors, and shared offices."""
    departments = _members(rng.lognormal(2.9, 0.7, rng.integers(5, 13)).clip(4, 60).astype(int))
    sizes = np.bincount(departments)[departments]
    offices = departments * 100 + rng.integers(sizes // 3 + 1)
    rates = (
        rng.uniform(5, 40) * _together(offices)
        + rng.uniform(60, 150) / sizes * _together(departments)
        + rng.uniform(0, 0.5) * _together(departments % 2)
        + rng.uniform(0.1, 0.4)
    )
    return _contacts(rates, 1.6, rng), departments


def corridor(rng: np.random.Generator) -> Labelled:
    """Teams along a corridor, who meet less the further apart they sit."""
    teams = _members(rng.integers(12, 35, rng.integers(6, 14)))
    seats = teams + rng.random(len(teams))
    near = np.exp(-np.abs(seats[:, None] - seats) / rng.uniform(0.5, 2))
    return _contacts(rng.uniform(2, 6) * _together(teams) + 2 * near + 0.05, 1.3, rng), teams


def citations(rng: np.random.Generator) -> Labelled:
    """Sparse, with hubs. Fields of unequal sizes are made of small topics."""
    fields = _members(rng.lognormal(4.7, 0.6, rng.integers(3, 9)).astype(int))
    topics = fields * 100 + rng.integers(np.bincount(fields)[fields] // 30 + 1)
    fame = rng.pareto(2.5, len(fields)) + 0.5
    rates = np.zeros((len(fields), len(fields)))
    for degree, groups in (
        (3, topics),
        (rng.uniform(1, 3), fields),
        (rng.uniform(0.7, 2), 0 * fields),
    ):
        rates += (
            degree * _together(groups) * np.outer(fame / np.bincount(groups, fame)[groups], fame)
        )
    half = np.triu(rng.random(rates.shape) < rates, 1)
    linked = (half | half.T).any(axis=1)
    return sparse.csr_array((half | half.T)[linked][:, linked], dtype=float), fields[linked]


def mail(rng: np.random.Generator) -> Labelled:
    """Many departments of very different sizes, with hubs."""
    groups = _members(rng.lognormal(2.8, 0.9, rng.integers(12, 30)).clip(3, 110).astype(int))
    fame = rng.lognormal(-0.4, 0.9, len(groups))
    inside = 10 / (np.bincount(groups)[groups] + 10) * _together(groups)
    outside = (rng.uniform(6, 14) + 10 * _together(groups % 4)) / len(groups)
    half = np.triu(rng.poisson((inside + outside) * np.outer(fame, fame)) > 0, 1)
    linked = (half | half.T).any(axis=1)
    return sparse.csr_array((half | half.T)[linked][:, linked], dtype=float), groups[linked]


def neighbours(features: Floats, classes: Ints) -> Labelled:
    near = sparse.csr_array(kneighbors_graph(features, 10))
    return (near + near.T).sign(), classes


Kind = Callable[[np.random.Generator], Labelled]
CONTACTS: tuple[Kind, ...] = (primary_school, school_unweighted, high_school, workplace, corridor)
OTHERS: tuple[Kind, ...] = (citations, mail)

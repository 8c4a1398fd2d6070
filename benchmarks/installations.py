"""Localization as installers meet it: six real sites, and the common mistakes, simulated."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import datasets
import solvers
from benchmarks import ranging_peers as peers
from benchmarks.localization_limit import rmse
from benchmarks.measure import public, table
from benchmarks.sites import SITES, tags, verdicts
from datasets.records import Floats, Ranges

REAL = ("office1", "office3", "office5", "car_park", "outdoors_clear", "outdoors_obstructed")
# In metres, from the noise of ultra-wideband to that of Wi-Fi.
SCALES = (0.1, 0.3, 1.0, 3.0)
SEEDS = range(2000, 2030)
HALL = np.array([[0.0, 0], [10, 0], [20, 0], [20, 12], [10, 12], [0, 12]])
CORNERS = HALL[[0, 2, 3, 5]]
_TAGS = 30
_HEIGHT = 2.0


def solve(site: Ranges, **options: Any) -> solvers.Localization:
    arrays = site.anchors, site.pairs, site.distances
    return solvers.localize(*arrays, n_nodes=len(site.names), **options)


def real_site(data: Path | None, name: str) -> Ranges:
    folder = public(data, "ranging")
    kinds = "ranges", "anchors", "truth"
    return datasets.read_ranges(*(folder / f"{name}_{kind}.csv" for kind in kinds))


def median_error(site: Ranges, places: Floats) -> float:
    """The median horizontal error of the tags."""
    assert site.truth is not None
    errors = places - site.truth[len(site.anchors) :]
    return float(np.median(np.linalg.norm(errors[:, :2], axis=1)))


def named(result: solvers.Localization) -> set[int]:
    """The anchors that are likelier to be at fault than not."""
    return set(np.flatnonzero(result.anchor_outliers > 0.5).tolist())


def real_sites(data: Path | None) -> None:
    said: list[str] = []

    def row(name: str) -> list[object]:
        site = real_site(data, name)
        result, start, error = solve(site), peers.plain(site), partial(median_error, site)
        ours = error(result.positions[len(site.anchors) :])
        robust = [peers.best_robust(site, start, SCALES, error, offset) for offset in (False, True)]
        confirmed, _, inside = verdicts(site, result)
        said.extend(f"- {name}: {warning}" for warning in result.warnings)
        shares = (f"{100 * share.mean():.0f}" for share in (confirmed, inside))
        return [name, ours, error(start), *robust, *shares, len(result.warnings)]

    header = ["Site", "Ours, m", "Least squares, m", "Robust, m", "Robust with an offset, m"]
    table([*header, "Confirmed, %", "In their region, %", "Warnings"], map(row, REAL))
    print(*said, "", sep="\n")


def _hall(rng: np.random.Generator, anchors: Floats = HALL, obstructed: float = 0) -> Ranges:
    return tags(anchors, rng.random((_TAGS, 2)) * HALL[3], rng, obstructed)


def mistyped(seed: int, obstructed: float = 0) -> tuple[Ranges, set[int]]:
    """One anchor of six is stated 3 m off, in any direction. Also returns the culprit."""
    rng = np.random.default_rng(seed)
    site, culprit = _hall(rng, obstructed=obstructed), int(rng.integers(len(HALL)))
    stated, angle = HALL.copy(), rng.uniform(0, 2 * np.pi)
    stated[culprit] += 3 * np.array([np.cos(angle), np.sin(angle)])
    return replace(site, anchors=stated), {culprit}


def swapped(seed: int) -> tuple[Ranges, set[int]]:
    rng = np.random.default_rng(seed)
    site, pair = _hall(rng), rng.choice(len(HALL), 2, replace=False)
    stated = HALL.copy()
    stated[pair] = HALL[pair[::-1]]
    return replace(site, anchors=stated), set(pair.tolist())


def runaway(seed: int) -> tuple[Ranges, set[int]]:
    """From somewhere in the first half of the log, one anchor of four reads 40 to 260 m."""
    rng = np.random.default_rng(seed)
    site, culprit = _hall(rng, CORNERS), int(rng.integers(len(CORNERS)))
    onset = len(CORNERS) + rng.integers(_TAGS // 2)
    faulty = (site.pairs[:, 0] == culprit) & (site.pairs[:, 1] >= onset)
    distances = np.where(faulty, rng.uniform(40, 260, len(faulty)), site.distances)
    return replace(site, distances=distances), {culprit}


def huddled(seed: int) -> Ranges:
    """Three anchors 0.9 m apart, and tags 3.5 m away within a quarter turn."""
    rng = np.random.default_rng(seed)
    corners = 2 * np.pi * np.arange(3) / 3
    anchors = 0.9 / np.sqrt(3) * np.column_stack([np.cos(corners), np.sin(corners)])
    angles = rng.uniform(0, 2 * np.pi) + rng.uniform(0, np.pi / 2, _TAGS)
    places = 3.5 * np.column_stack([np.cos(angles), np.sin(angles)])
    return tags(anchors, places, rng, 0, noise=0.03)


def still(seed: int) -> Ranges:
    """Four tags in a room of 10 by 6 m, with 20 readings a link that are all 0.4 m long."""
    rng = np.random.default_rng(seed)
    places = rng.uniform([1, 1], [9, 5], (4, 2))
    return tags(CORNERS / 2, places, rng, 0, offset=0.4, noise=0.03, readings=20)


def hanging(seed: int) -> Ranges:
    """A room of 10 by 6 m, whose anchors are stated in the plane and hang 2 m above the tags."""
    rng = np.random.default_rng(seed)
    places = rng.random((_TAGS, 2)) * HALL[3] / 2
    return tags(CORNERS / 2, places, rng, 0, noise=0.03, height=_HEIGHT)


def _error(site: Ranges, places: Floats) -> float:
    assert site.truth is not None
    return rmse(places, site.truth[len(site.anchors) :])


def _caught(name: str, make: Callable[[int], tuple[Ranges, set[int]]]) -> list[object]:
    right, blamed, gaps, wrong, errors = [], [], [], [], []
    for site, culprits in map(make, SEEDS):
        assert site.truth is not None
        result, guilty = solve(site), sorted(culprits)
        right.append(named(result) == culprits and bool(result.warnings))
        blamed.append(bool(named(result) - culprits))
        gaps.append(rmse(result.anchor_positions[guilty], site.truth[guilty]))
        confirmed, gross, _ = verdicts(site, result)
        wrong.append(np.mean(confirmed & gross))
        ours = result.positions[len(site.anchors) :]
        errors.append([_error(site, ours), _error(site, peers.plain(site))])
    shares = (f"{100 * np.mean(share):.1f}" for share in (right, blamed, wrong))
    return [name, *shares, float(np.median(gaps)), *np.median(errors, axis=0)]


def _accuracy(name: str, make: Callable[[int], Ranges], **options: Any) -> list[object]:
    errors, inside, warned, suggested = [], [], [], []
    for site in map(make, SEEDS):
        result = solve(site, **options)
        ours = result.positions[len(site.anchors) :]
        errors.append([_error(site, ours), _error(site, peers.plain(site))])
        inside.append(verdicts(site, result)[2].mean())
        warned.append(bool(result.warnings))
        suggested.append(any(re.search(r"\bheight\b", notice) for notice in result.notices))
    ours, theirs = np.transpose(errors)
    sizes = np.median(ours), ours.max(), np.median(theirs), np.max(ours / theirs)
    shares = (f"{100 * np.mean(share):.0f}" for share in (inside, warned, suggested))
    return [name, *sizes, *shares]


def _needless(name: str, make: Callable[[int], Ranges]) -> list[object]:
    results = [solve(make(seed)) for seed in SEEDS]
    counts = sum(bool(named(r)) for r in results), sum(bool(r.warnings) for r in results)
    return [name, len(results), *counts]


def mistakes(data: Path | None) -> None:
    faults: dict[str, Callable[[int], tuple[Ranges, set[int]]]] = {
        "One anchor of six typed 3 m off": mistyped,
        "The same, 10% obstructed": partial(mistyped, obstructed=0.1),
        "Two anchors of six swapped": swapped,
        "One anchor of four reads 40 to 260 m": runaway,
    }
    header = ["Fault", "Named, %", "Another blamed, %", "Tags wrongly confirmed, %"]
    table(
        [*header, "Anchor's error, m", "Tags' RMSE, m", "Least squares, m"],
        (_caught(*fault) for fault in faults.items()),
    )

    def rows() -> Iterator[list[object]]:
        yield _accuracy("Three anchors 0.9 m apart", huddled)
        yield _accuracy("Four still tags, ranges 0.4 m long", still)
        yield _accuracy("Anchors 2 m up, height not given", hanging)
        yield _accuracy("Anchors 2 m up, height given", hanging, height=_HEIGHT)

    header = ["Site", "Median RMSE, m", "Worst, m", "Least squares, m", "Worst ratio"]
    table([*header, "In their region, %", "Warned, %", "Height suggested, %"], rows())

    clean: dict[str, Callable[[int], Ranges]] = {
        "Six anchors, clear": lambda seed: _hall(np.random.default_rng(seed)),
        "Six anchors, 20% obstructed": lambda seed: _hall(np.random.default_rng(seed), HALL, 0.2),
        "Three anchors 0.9 m apart": huddled,
        "Four still tags, ranges 0.4 m long": still,
    }
    others = (
        "Hall, clear",
        "Hall, 5 tags, 20% obstructed",
        "Ceiling, 30 tags",
        "Square, 100 sensors",
    )
    clean |= {name: SITES[name] for name in others}
    header = ["Site with a true survey", "Runs", "An anchor is named", "Any warning"]
    table(header, (_needless(*site) for site in clean.items()))

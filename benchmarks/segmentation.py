"""Segmentation against Felzenszwalb's method and OpenCV's GrabCut."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from scipy.io import loadmat
from scipy.ndimage import distance_transform_edt
from skimage.segmentation import felzenszwalb

import datasets
import solvers
from benchmarks.measure import public, table, timed, with_peak_memory
from datasets.records import Ints


def covering(labels: Ints, truths: list[Ints]) -> float:
    """How well the regions cover people's segments, averaged over the people."""
    scores = []
    for truth in truths:
        width = int(labels.max()) + 1
        joint = np.bincount(
            truth.ravel().astype(int) * width + labels.ravel(),
            minlength=(int(truth.max()) + 1) * width,
        ).reshape(-1, width)
        union = joint.sum(axis=1, keepdims=True) + joint.sum(axis=0) - joint
        scores.append(joint.sum(axis=1) @ (joint / np.maximum(union, 1)).max(axis=1) / truth.size)
    return float(np.mean(scores))


def bsds(data: Path | None) -> list[tuple[Any, list[Ints]]]:
    """Sorted by name. The even ones are for tuning, and the odd ones for scoring."""
    folder = public(data, "bsds500")
    return [
        (
            datasets.read_image(path).pixels,
            [
                person["Segmentation"][0, 0]
                for person in loadmat(folder / "groundTruth" / f"{path.stem}.mat")["groundTruth"][0]
            ],
        )
        for path in sorted((folder / "images").glob("*.jpg"))
    ]


def regions(data: Path | None) -> None:
    images = bsds(data)
    settings = [
        {"scale": scale, "min_size": least, "sigma": 0.8}
        for scale in (200, 400, 600)
        for least in (1000, 2500)
    ]
    tuned = max(
        settings,
        key=lambda s: sum(
            covering(felzenszwalb(image, **s), truths) for image, truths in images[::2]
        ),
    )
    methods: dict[str, Any] = {
        "Regions": lambda image: solvers.segment(image).labels,
        f"Felzenszwalb, {tuned}": lambda image: felzenszwalb(image, **tuned),
    }

    def row(name: str) -> list[object]:
        runs = [(*timed(methods[name], image), truths) for image, truths in images[1::2]]
        return [
            name,
            np.mean([covering(labels, truths) for labels, _, truths in runs]),
            np.median([run[1] for run in runs]),
        ]

    table(["On the 20 scoring images", "Covering", "Seconds"], map(row, methods))


def dots(truth: Ints, seed: int) -> Ints:
    """Three dots on each side, at random but away from the outline."""
    rng, marks = np.random.default_rng(seed), np.zeros(truth.shape, dtype=np.uint8)
    rows, cols = np.indices(truth.shape)
    for kind, side in ((1, truth == 255), (2, truth == 0)):
        depth = distance_transform_edt(side)
        for row, col in rng.choice(np.argwhere(depth >= min(8, depth.max())), 3):
            marks[side & (np.hypot(rows - row, cols - col) <= 4)] = kind
    return marks


def scribbled(data: Path | None, kind: str) -> Iterator[tuple[Any, Ints, Ints]]:
    for path in sorted(public(data, "scribbles").glob("*.jpg")):
        marks, truth = (
            Image.open(path.with_name(f"{path.stem}-{part}.png")) for part in (kind, "truth")
        )
        yield datasets.read_image(path).pixels, np.asarray(marks), np.asarray(truth.convert("L"))


def overlap(mask: Ints, truth: Ints) -> float:
    return float(
        np.sum((mask == 1) & (truth == 255)) / np.sum((mask == 1) & (truth == 0) | (truth == 255))
    )


def grabcut(image: Any, marks: Ints) -> Ints:
    """Each unmarked pixel starts on the side of its nearest stroke."""
    import cv2

    cv2.setRNGSeed(0)
    nearest = marks[tuple(distance_transform_edt(marks == 0, return_indices=True)[1])]
    kinds = np.array([0, cv2.GC_FGD, cv2.GC_BGD, cv2.GC_PR_FGD, cv2.GC_PR_BGD], dtype=np.uint8)
    mask = kinds[np.where(marks > 0, marks, nearest + 2)]
    models = np.zeros((1, 65)), np.zeros((1, 65))
    return (
        cv2.grabCut(np.array(image), mask, (0, 0, 1, 1), *models, 5, cv2.GC_INIT_WITH_MASK)[0] % 2
    )


def scribbles(data: Path | None) -> None:
    def row(kind: str) -> list[object]:
        runs = []
        for image, marks, truth in scribbled(data, kind):
            solvers.segment(image, scribbles=marks)
            ours = solvers.segment(image, scribbles=marks)
            (theirs, seconds) = timed(grabcut, image, marks)
            runs.append(
                [overlap(ours.labels, truth), overlap(theirs, truth), ours.seconds, seconds]
            )
        scores = np.array(runs)
        easy = scores[scores[:, 1] >= np.median(scores[:, 1])]
        return [
            kind,
            *scores[:, :2].mean(axis=0),
            *easy[:, :2].mean(axis=0),
            *np.median(scores[:, 2:], axis=0),
        ]

    header = [
        "Scribbles",
        "IoU",
        "GrabCut",
        "IoU on GrabCut's better half",
        "GrabCut",
        "A further stroke, s",
        "GrabCut, s",
    ]
    table(header, map(row, ("sparse", "dense")))


def _megapixel(objective: str) -> float:
    image = np.asarray(
        Image.fromarray(datasets.sample_picture("astronaut").pixels).resize((1000, 1000))
    )
    return solvers.segment(image, objective=objective).seconds


def megapixel(data: Path | None) -> None:
    table(
        ["One megapixel", "Seconds", "GB"],
        ([name, *with_peak_memory(_megapixel, name)] for name in ("max_cut", "community")),
    )


CASES = (regions, scribbles, megapixel)

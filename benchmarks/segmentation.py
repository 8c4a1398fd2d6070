"""Segmentation against Felzenszwalb's method and OpenCV's GrabCut."""

from collections.abc import Iterator
from functools import partial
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

    def ours(**options: Any) -> Any:
        return lambda image: solvers.segment(image, **options).labels

    methods: dict[str, Any] = {
        "Colour": ours(),
        "Colour, by ADMM on a vector": ours(method="admm_vector"),
        "Learned": ours(features="learned"),
        "Learned, by ADMM on a vector": ours(features="learned", method="admm_vector"),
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
    """Sorted by name. The even ones are for tuning, and the odd ones for scoring."""
    for index, path in enumerate(sorted(public(data, "scribbles").glob("*.jpg"))):
        truth = np.asarray(Image.open(path.with_name(f"{path.stem}-truth.png")).convert("L"))
        marks = (
            dots(truth, index)
            if kind == "dots"
            else np.asarray(Image.open(path.with_name(f"{path.stem}-{kind}.png")))
        )
        yield datasets.read_image(path).pixels, marks, truth


def overlap(mask: Ints, truth: Ints) -> float:
    return float(
        np.sum((mask == 1) & (truth == 255)) / np.sum((mask == 1) & (truth == 0) | (truth == 255))
    )


def grabcut(image: Any, marks: Ints, frame: bool = False) -> Ints:
    """Each unmarked pixel starts on the side of its nearest stroke. The `frame` may be one."""
    import cv2

    cv2.setRNGSeed(0)
    if frame:
        border = np.pad(np.zeros(np.subtract(marks.shape, 2), bool), 1, constant_values=True)
        marks = np.where(border & (marks == 0), 2, marks)
    nearest = marks[tuple(distance_transform_edt(marks == 0, return_indices=True)[1])]
    kinds = np.array([0, cv2.GC_FGD, cv2.GC_BGD, cv2.GC_PR_FGD, cv2.GC_PR_BGD], dtype=np.uint8)
    mask = kinds[np.where(marks > 0, marks, nearest + 2)]
    models = np.zeros((1, 65)), np.zeros((1, 65))
    return (
        cv2.grabCut(np.array(image), mask, (0, 0, 1, 1), *models, 5, cv2.GC_INIT_WITH_MASK)[0] % 2
    )


def scribbles(data: Path | None) -> None:
    def ours(**options: Any) -> Any:
        return lambda image, marks: solvers.segment(image, scribbles=marks, **options).labels

    methods: dict[str, Any] = {
        "Colour": ours(),
        "Learned": ours(features="learned"),
        "Learned, by ADMM on a vector": ours(features="learned", method="admm_vector"),
        "GrabCut": grabcut,
        "GrabCut, with the frame as background": partial(grabcut, frame=True),
    }
    kinds = "sparse", "dense", "dots"
    runs: dict[tuple[str, str], list[tuple[float, float]]] = {}
    # Picture by picture, so that only its first strokes pay for its features.
    for cases in zip(*(scribbled(data, kind) for kind in kinds), strict=True):
        for kind, (image, marks, truth) in zip(kinds, cases, strict=True):
            for name, method in methods.items():
                mask, seconds = timed(method, image, marks)
                runs.setdefault((kind, name), []).append((overlap(mask, truth), seconds))

    def row(case: tuple[str, str]) -> list[object]:
        overlaps, seconds = np.array(runs[case]).T
        return [*case, overlaps[1::2].mean(), overlaps.mean(), np.median(seconds)]

    header = ["Strokes (sparse come first)", "Method", "IoU, scoring half", "IoU, all", "Seconds"]
    table(header, map(row, runs))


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

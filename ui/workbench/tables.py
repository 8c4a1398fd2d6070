"""A table of samples, from the samples or an upload, for the pages that learn from one."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

import datasets
from ui.calls import Call
from ui.workbench import exports, scripts
from ui.workbench.controls import SEED, Choice, Toggle, UploadBox
from ui.workbench.settings import Settings
from ui.workbench.view import Table

STANDARDIZE = Toggle(
    "standardize", "Standardize the columns", False, "Do so if their units differ."
)
_MIXED_UNITS = ("wine", "breast_cancer")


def prepared(samples: datasets.Samples, standardize: bool) -> datasets.Samples:
    """An uploaded table, ready for a solver."""
    if np.any(blank := np.isnan(samples.values)):
        row, column = np.argwhere(blank)[0]
        raise datasets.ReadError(
            f"{samples.columns[column]} has no value for sample {names(samples)[row]}. Delete that "
            "row, or fill the table in on the Completion page."
        )
    return _standardized(samples) if standardize else samples


def script(data: Call[datasets.Samples]) -> list[str]:
    """Lines of Python that leave the table's numbers in `values`."""
    if data.uploaded:
        read, standardize = data.args
    else:
        read = Call(datasets.sample_table, *data.args)
        standardize = data.args[0] in _MIXED_UNITS
    steps = [f"data = {scripts.source(read)}", "values = data.values"]
    if not standardize:
        return steps
    return [
        *steps,
        "spreads = values.std(axis=0)",
        "values = (values - values.mean(axis=0)) / np.where(spreads > 0, spreads, 1)",
    ]


def sample_table(name: str, size: int | None, seed: int) -> datasets.Samples:
    samples = datasets.sample_table(name, size, seed)
    return _standardized(samples) if name in _MIXED_UNITS else samples


def _standardized(samples: datasets.Samples) -> datasets.Samples:
    spreads = samples.values.std(axis=0)
    centred = samples.values - samples.values.mean(axis=0)
    return replace(samples, values=centred / np.where(spreads > 0, spreads, 1))


def choose(s: Settings, samples: Mapping[str, tuple[str, int | None]]) -> Call[datasets.Samples]:
    """`samples` gives each sample's label and number of rows."""
    options = {name: label for name, (label, _) in samples.items()} | {"upload": "Your own table"}
    source = s[Choice("data", "Data", options, "A sample, or your own.", place="top")]
    seed = s[SEED]
    if source != "upload":
        return Call(sample_table, source, samples[source][1], seed)
    format = "One row per sample. A column of text gives names or labels."
    box = UploadBox("table", "Table", format, ("wine.csv", _sample))
    return Call(prepared, s.required(box, datasets.read_table), s[STANDARDIZE])


def describe(samples: datasets.Samples) -> Table:
    return Table(f"{len(samples.values):,} samples with {len(samples.columns):,} columns.", {})


def names(samples: datasets.Samples) -> tuple[str, ...]:
    return samples.names or tuple(map(str, range(1, len(samples.values) + 1)))


def entry_names(data: datasets.Entries) -> tuple[list[str], list[str]]:
    rows, cols = (
        list(given or map(str, range(1, count + 1)))
        for given, count in zip((data.row_names, data.col_names), data.shape, strict=True)
    )
    return rows, cols


def _sample() -> bytes:
    wine = sample_table("wine", None, 0)
    columns = dict(zip(wine.columns, wine.values.T.round(3), strict=True))
    return exports.columns_csv({"grower": [f"Grower {label}" for label in wine.labels], **columns})

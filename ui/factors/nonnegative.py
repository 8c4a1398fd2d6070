"""The nonnegative factorization view."""

from typing import Any

import numpy as np

import datasets
import solvers
from datasets.generators.matrices import Corrupted
from datasets.records import Floats, Ints
from ui import exports, figures, scripts, uploads
from ui.calls import Call
from ui.completion.trial import names
from ui.controls import Controls
from ui.figures import live
from ui.graphs.show import misplaced
from ui.jobs import Job
from ui.text import number
from ui.workbench import SECONDS_PER_METHOD, Workbench

METHODS = {"auto": "Auto", "sdp_rl": "SDP-RL", "admm": "ADMM"}
_MOST_SHOWN = 120
_STEPS = {
    "rotation": "The factor is turned until almost nothing is negative, and then clipped.",
    "polish": "The clean entries are fitted again, with the factor kept nonnegative.",
    "admm": "An ADMM step on the square loss, with a projection on the nonnegative factors.",
}


def choose(controls: Controls, rank: int, seed: int) -> Call[datasets.Entries] | None:
    if (
        controls.choice(
            "matrix", "Data", {"groups": "Groups", "upload": "Your own"}, "A similarity matrix."
        )
        == "upload"
    ):
        file = uploads.box(
            "similarities",
            "Similarities",
            "A square grid with blanks, or rows of row, column, value.",
            ("similarities.csv", _sample),
        )
        return uploads.read("similarities", datasets.read_matrix, file) if file else None
    return Call(
        datasets.overlapping_groups,
        rank=rank,
        outliers=controls.percent(
            "outliers", "Outliers", (0, 60, 1), 15, "The share of entries that is too high."
        ),
        size=controls.slider(
            "size",
            "Size of outliers",
            (0.5, 10.0, 0.5),
            4.0,
            "True entries are about 1 within a group.",
            "%g",
        ),
        share=controls.percent("share", "Observed", (10, 100, 5), 60, "The rest is missing."),
        seed=seed,
    )


def solve(
    data: datasets.Entries, solver: Call[solvers.Factorization], **changes: Any
) -> solvers.Factorization:
    return solver(data.rows, _columns(data), data.values, len(item_names(data)), **changes)


def _columns(data: datasets.Entries) -> Ints:
    """Rows and columns are the same items, though a file may list them in different orders."""
    index = {name: number for number, name in enumerate(item_names(data))}
    return np.array([index.get(name, number) for number, name in enumerate(names(data)[1])])[
        data.cols
    ]


def item_names(data: datasets.Entries) -> list[str]:
    rows, cols = names(data)
    same = data.shape[0] == data.shape[1] and not set(rows) & set(cols)
    return rows if same else list(dict.fromkeys(rows + cols))


def scores(data: datasets.Entries, factor: Floats) -> dict[str, str]:
    if not isinstance(data, Corrupted):
        return {}
    factor = np.nan_to_num(factor)
    error = np.sqrt(np.mean((factor @ factor.T - data.left @ data.left.T) ** 2))
    return {
        "RMSE against the truth": number(error),
        "Items in the wrong group": str(misplaced(factor.argmax(axis=1), data.left.argmax(axis=1))),
    }


def watch(
    job: Job[Any], data: datasets.Entries, solver: Call[solvers.Factorization]
) -> solvers.Factorization:
    # The order of the rows comes from the answer, so that every frame shows the clusters in place.
    result = solve(data, solver, callback=job.check)
    final = np.nan_to_num(result.factor)
    order = np.lexsort((-final.max(axis=1), final.argmax(axis=1)))[
        :: (len(final) - 1) // _MOST_SHOWN + 1
    ]
    places = np.full(len(final), -1)
    places[order] = np.arange(len(order))
    cols = _columns(data)
    observed = np.full((len(order) + 1,) * 2, np.nan)
    observed[places[data.rows], places[cols]] = data.values
    top, reach = float(np.quantile(final[order] @ final[order].T, 0.995)), float(final.max()) or 1.0
    panels = [
        figures.heatmap(
            "observed",
            f"Observed; by cluster{f', {len(order)} rows' * (len(order) < len(final))}",
            observed[:-1, :-1],
            (0, top),
            "sequential",
        ),
        figures.heatmap("fit", "The fit XX′", live("fit"), (0, top), "sequential"),
        figures.heatmap(
            "factor", "X; blue is negative", live("factor"), (-reach, reach), "diverging"
        ),
        figures.curves("misfit", "Median misfit of the entries", {"misfit": ""}, log=True),
        figures.curves("negative", "Share of X's weight that is negative", {"negative": ""}),
    ]
    job.send(
        figures.scene(
            panels, ["observed fit factor", "misfit negative negative"], "2fr 2fr 1fr", "2.4fr 1fr"
        )
    )
    sample, stage = slice(None, None, len(cols) // 20_000 + 1), ""

    def frame(caption: str, factor: Floats, mark: str) -> dict[str, Any]:
        errors = data.values[sample] - np.sum(
            factor[data.rows[sample]] * factor[cols[sample]], axis=1
        )
        numbers = {
            "misfit": np.median(np.abs(errors)),
            "negative": np.sum(factor.clip(max=0) ** 2) / (np.sum(factor**2) or 1),
        }
        stats = [
            *((label, value, "") for label, value in scores(data, factor).items()),
            ("Median misfit", number(numbers["misfit"]), ""),
            ("Negative weight", f"{numbers['negative']:.1%}", ""),
        ]
        shown = factor[order][:, np.argsort((factor.T @ final).argmax(axis=1), kind="stable")]
        return figures.frame(
            caption, stats, {"fit": shown @ shown.T, "factor": shown}, numbers, mark
        )

    def from_iterate(step: solvers.FactorIterate) -> dict[str, Any]:
        nonlocal stage
        mark, stage = step.stage * (step.stage != stage), step.stage
        return frame(
            _STEPS.get(step.stage, "A robust fit, in which the factor may still be negative."),
            step.factor,
            mark,
        )

    solve(data, solver, callback=job.streaming(from_iterate, thin=True))
    job.send(
        frame(
            "The answer. An item belongs to the column in which it is largest.", final, "The answer"
        )
    )
    return result


def compare(bench: Workbench, data: datasets.Entries, solver: Call[solvers.Factorization]) -> None:
    def run(method: str, callback: Any) -> dict[str, Any]:
        result = solve(
            data, solver, method=method, callback=callback, time_limit=SECONDS_PER_METHOD
        )
        return {
            **scores(data, result.factor),
            "Suspect entries": int(np.sum(result.outliers > 0.5)),
            "result": result,
        }

    bench.race(METHODS, run)


def export(data: datasets.Entries, result: solvers.Factorization) -> None:
    columns = {
        "name": item_names(data),
        "cluster": np.nan_to_num(result.factor).argmax(axis=1) + 1,
    } | {f"factor {i}": c for i, c in enumerate(result.factor.T, 1)}
    exports.offer(
        "Factor (CSV)",
        "factor.csv",
        lambda: exports.columns_csv(columns),
        "Each item's cluster and its weights.",
    )


def _sample() -> bytes:
    data = datasets.overlapping_groups(40, rank=4)
    grid, names = np.full(data.shape, np.nan), [f"Item {number}" for number in range(1, 41)]
    grid[data.rows, data.cols] = data.values.round(2)
    return exports.table_csv(names, names, grid)


def script(source: Call[Any], data: datasets.Entries, solver: Call[Any]) -> list[str]:
    cols = _columns(data)
    matched = "data.cols" if np.array_equal(cols, data.cols) else scripts.literal(cols)
    call = scripts.source(solver, "data.rows", matched, "data.values", str(len(item_names(data))))
    return [f"data = {scripts.source(source)}", f"result = {call}"]

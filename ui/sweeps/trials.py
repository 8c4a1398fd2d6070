"""One instance of each page's problem, made, solved and scored."""

from typing import Any

import numpy as np

import datasets
import solvers
from ui.calls import Call
from ui.completion.trial import Trial
from ui.graphs.show import misplaced
from ui.localization.show import solve
from ui.localization.yardstick import Yardstick


def localization(base: dict[str, Any], solver: Call[Any], **changes: Any) -> dict[str, float]:
    changes |= {"radio_range": None} if "share" in changes else {}
    changes |= {"anchors": None} if "n_anchors" in changes else {}
    network = datasets.sensor_network(**base | changes)
    yardstick = Yardstick(network)
    return {"error": yardstick.error(solve(network, solver).positions), "limit": yardstick.limit}


def completion(base: dict[str, Any], solver: Call[Any], **changes: Any) -> dict[str, float]:
    table = datasets.low_rank_matrix(**base | changes)
    trial = Trial(table)
    solver = Call(solvers.complete, **solver.keywords | {"psd": table.psd})
    return {
        "error": trial.error(trial.solve(solver)),
        "oracle": trial.error(trial.least_squares(solver, True, None)),
    }


def graphs(base: dict[str, Any], solver: Call[Any], **changes: Any) -> dict[str, float]:
    graph = datasets.block_model(**base | changes)
    assert graph.groups is not None
    method = solver.keywords["method"]
    count = int(graph.groups.max()) + 1 if method == "auto" else 2
    labels = solvers.find_communities(graph.adjacency, count, method=method).labels
    wrong = misplaced(labels, graph.groups)
    return {"exact": float(wrong == 0), "misplaced": wrong / np.size(labels)}

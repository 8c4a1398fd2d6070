"""The paper's networks, methods and measures, as settings of the localization page."""

from ui.workbench.study.plan import Given
from ui.workbench.view import Measure

# The anchors of seed 1 lie so nearly in a plane that, in 3D, the mirror image fits as well.
NETWORK: Given = {
    "sensors": 90,
    "share": 30,
    "noise": 0.05,
    "seed": 2,
    "weighted": False,
    "polish": False,
}
SMALLEST: Given = {**NETWORK, "sensors": 10, "share": 100, "noise": 0.01}
NOISES: dict[str, Given] = {
    "Gaussian": {"noise_type": "gaussian", "norm": "l2"},
    "Laplace": {"noise_type": "laplace", "norm": "l1"},
    "Uniform": {"noise_type": "uniform", "norm": "linf"},
}

PADM, FEASIBILITY, TRACE = "PADM", "Feasibility method", "Trace approximation"
SCHATTEN, LOG_DET, PENALTY = (
    "Schatten-p approximation",
    "Log-det heuristic",
    "Penalty decomposition",
)
METHODS: dict[str, Given] = {
    PADM: {"method": "padm"},
    FEASIBILITY: {"method": "feasibility"},
    TRACE: {"method": "trace"},
    SCHATTEN: {"method": "schatten"},
    LOG_DET: {"method": "logdet"},
    PENALTY: {"method": "penalty"},
}
MEASURES = {
    "rank": Measure("Rank of X", digits=2),
    "dist": Measure("Error dist", log=True, yardstick="limit"),
}

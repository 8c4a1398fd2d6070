"""The columns that the paper's tables share."""

from ui.workbench.view import Measure

AS_PRINTED = "PPA as printed"
COUNTS = {
    "outer": Measure("Iterations (it.)"),
    "own total_newton_steps": Measure("Newton steps (itsub)"),
    "own cg_per_newton": Measure("CG steps for each (cg)"),
}
SECONDS = {"seconds": Measure("Seconds (printed: on the authors' machine)")}

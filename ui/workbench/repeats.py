"""What makes Compare and the exported script repeat the run that is on the screen."""

from typing import Any

import numpy as np

import solvers
from datasets.internal import Floats
from ui.calls import Call
from ui.workbench import own
from ui.workbench.view import SECONDS_PER_METHOD

SIGNS = "The solver leaves each axis's sign open. These are the signs on the page."


def entrant(
    solver: Call[Any], method: str, patience: float = 1.0, **options: Any
) -> dict[str, Any]:
    """The solver's keywords for one method of a race.

    The page's own method keeps its parameters, and has no time limit. It has ended once already,
    and under a limit it might take other steps.
    """
    own_method = solver.keywords.get("method", method)
    name = getattr(own_method, "name", own_method)
    # A page that offers one form of ADMM calls it "admm".
    same = name == method or (method == "admm" and isinstance(own_method, solvers.NonconvexADMM))
    if same and all(solver.keywords.get(key, value) == value for key, value in options.items()):
        return {"method": own_method, **options}
    chosen = own_method if same else own.loaded().methods.get(method, method)
    return {"method": chosen, **options, "time_limit": patience * SECONDS_PER_METHOD}


def amended(script: list[str], why: str, *steps: str, **fields: str) -> list[str]:
    """The `script`, then `steps`, and then these `fields` of its `result` get other values."""
    changes = "".join(f"    {name}={value},\n" for name, value in fields.items())
    last = f"result = replace(\n    result,\n{changes})"
    return ["from dataclasses import replace\n", *script, f"\n# {why}", *steps, last]


def axis_signs(shown: Floats, width: str) -> list[str]:
    """Lines that leave `width` `signs`, with which `result.coordinates` point as those `shown`."""
    ends = np.nan_to_num(shown[:, :3]).argmax(axis=0).tolist()
    axes = list(range(len(ends)))
    return [
        f"signs = np.ones({width})",
        f"signs[:{len(ends)}] = np.copysign(1, result.coordinates[{ends}, {axes}])",
    ]

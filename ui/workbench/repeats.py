"""What makes the exported script repeat the answer that is on the screen."""

import numpy as np

from datasets.internal import Floats

SIGNS = "The solver leaves each axis's sign open. These are the signs on the page."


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

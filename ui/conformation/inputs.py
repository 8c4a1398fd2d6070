"""The conformation page's sources of data, and their controls."""

from typing import Any

import datasets
from solvers.tasks.proteins.conformation import MAX_ATOMS
from ui import uploads
from ui.calls import Call
from ui.conformation import files
from ui.controls import Controls

SOURCES = {
    "ubiquitin": "Ubiquitin",
    "lysozyme": "Lysozyme",
    "structure": "Your own structure",
    "bounds": "Your own distance bounds",
}
METHODS = {"auto": "Auto", "ppa": "PPA (slow)"}


def simulate(source: datasets.Structure | str, **settings: Any) -> datasets.Bounds:
    structure = datasets.sample_structure(source) if isinstance(source, str) else source
    if len(structure.names) > MAX_ATOMS["auto"]:
        raise datasets.ReadError(
            f"The structure has {len(structure.names):,} atoms; the limit is "
            f"{MAX_ATOMS['auto']:,}. Take one chain."
        )
    return datasets.simulate_bounds(structure, **settings)


def bounds(controls: Controls, source: str) -> Call[datasets.Bounds] | None:
    if source == "bounds":
        file = uploads.box(
            "bounds",
            "Distance bounds",
            "One row per pair of atoms: from, to, lower, upper.",
            ("bounds.csv", files.sample_bounds),
        )
        return uploads.read("bounds", datasets.read_bounds, file) if file else None
    given: Any = source
    if source == "structure":
        file = uploads.box(
            "structure",
            "Structure",
            "PDB or mmCIF. Distances are simulated from it.",
            ("1UBI.pdb", files.sample_structure),
        )
        given = file and uploads.read("structure", datasets.read_structure, file)
    settings = {
        "cutoff": controls.slider(
            "cutoff",
            "Cutoff (Å)",
            (3.0, 10.0, 0.5),
            6.0,
            "Only nearer atoms can be measured, as in NMR.",
            "%g",
        ),
        "share": controls.percent(
            "share", "Distances known", (5, 100, 5), 30, "Of those under the cutoff."
        ),
        "noise": controls.percent(
            "noise", "Noise", (0, 40, 1), 20, "How far a bound lies from the truth, on average."
        ),
        "noise_model": controls.choice(
            "model",
            "Noise model",
            {"normal": "Normal", "uniform": "Uniform"},
            "The law of that error.",
        ),
        "seed": controls.seed(),
    }
    return Call(simulate, given, **settings) if given else None

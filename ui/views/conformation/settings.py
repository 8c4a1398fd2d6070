"""The conformation page's controls, and the calls that follow from them."""

from functools import partial

import datasets
from solvers.internal import CONFORM_METHODS, MAX_ATOMS
from ui.calls import Call
from ui.views.conformation import files
from ui.workbench.controls import (
    SEED,
    Choice,
    Slider,
    UploadBox,
    percent,
)
from ui.workbench.settings import Settings
from ui.workbench.tuning import Methods

SOURCES = {
    "ubiquitin": "Ubiquitin",
    "lysozyme": "Lysozyme",
    "1PTQ": "Kinase C domain (1PTQ)",
    "1CTF": "Ribosomal L7/L12 (1CTF)",
    "structure": "Your own structure",
    "bounds": "Your own distance bounds",
}
_LAWS = {"normal": "Normal", "uniform": "Uniform"}

DATA = Choice("data", "Data", SOURCES, "Real structures, or your own.", place="top")
METHODS = Methods(CONFORM_METHODS, "PPA is the paper's method. It is dense, and far slower.")
CUTOFF = Slider(
    "cutoff",
    "Cutoff",
    (3.0, 10.0, 0.5),
    6.0,
    "Only nearer atoms are measured.",
    "{:g} Å",
    reaches=True,
)
SHARE = percent("share", "Distances known", (5, 100, 5), 30, "Of the near ones.", resamples=True)
NOISE = percent("noise", "Noise", (0, 40, 1), 20, "How far a bound is from the truth, on average.")
MODEL = Choice("model", "Noise model", _LAWS, "The law of that error.")
_BOUNDS = UploadBox(
    "bounds",
    "Distance bounds",
    "One row per pair of atoms: from, to, lower, upper.",
    ("bounds.csv", files.sample_bounds),
)
_STRUCTURE = UploadBox(
    "structure",
    "Structure",
    "PDB or mmCIF. Distances are simulated from it.",
    ("1UBI.pdb", files.sample_structure),
)


def bounds(s: Settings) -> Call[datasets.Bounds]:
    source, _ = s[DATA], METHODS.name(s)
    if source == "bounds":
        return s.required(_BOUNDS, datasets.read_bounds)
    structure = Call(datasets.sample_structure, source)
    if source == "structure":
        structure = s.required(_STRUCTURE, datasets.read_structure)
    if (size := len(s.load(structure).names)) > MAX_ATOMS["auto"]:
        raise datasets.ReadError(
            f"The structure has {size:,} atoms; the limit is {MAX_ATOMS['auto']:,}. Take one chain."
        )
    cutoff, _ = s[CUTOFF], s[SHARE]
    errors = {"noise": s[NOISE] / 100, "noise_model": s[MODEL], "seed": s[SEED]}
    make = partial(Call, datasets.simulate_bounds, structure, cutoff=cutoff, **errors)
    return s.resampled(SHARE, lambda share: make(share=share))

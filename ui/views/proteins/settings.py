"""The protein page's controls, and the calls that follow from them."""

import gzip
from dataclasses import replace
from typing import Any

import datasets
import solvers
from datasets.internal import BUNDLE, Floats, read_labels
from solvers.internal import EMBED_METHODS
from ui.calls import Call
from ui.outputs.items import Items, as_items
from ui.views.proteins.few import few_globins
from ui.workbench import exports
from ui.workbench.controls import (
    PRIVATE,
    SEED,
    Choice,
    Slider,
    Text,
    UploadBox,
    percent,
    zero_means,
)
from ui.workbench.settings import Incomplete, Settings
from ui.workbench.tuning import Methods

SOURCES = {
    "globins": "630 globins",
    "few": "158 globins",
    "fasta": "Your own sequences",
    "table": "Your own dissimilarities",
}


def _sample_fasta() -> str:
    globins = datasets.globins()
    return "".join(
        f">{n}\n{s}\n" for n, s in list(zip(globins.names, globins.sequences, strict=True))[::8]
    )


def _sample_labels() -> bytes:
    globins = datasets.globins()
    charges = [sum(map(s.count, "KR")) - sum(map(s.count, "DE")) for s in globins.sequences]
    rows = list(zip(globins.names, globins.labels, charges, strict=True))
    return exports.csv_bytes(["name", "label", "net charge"], rows[::8])


def _sample_table() -> bytes:
    return gzip.decompress((BUNDLE / "eurodist.csv.gz").read_bytes())


DATA = Choice("data", "Data", SOURCES, "Sequences are aligned pair by pair.", place="top")
SCALING = Choice(
    "scaling",
    "Scale the scores by",
    {"pair": "Each pair", "range": "Their range"},
    "By each pair's own self-scores, a dissimilarity does not depend on the rest of the file. "
    "The range of all scores puts them between 0 and 1, as our run of the paper's experiment does.",
    place="advanced",
)
METHODS = Methods(EMBED_METHODS, "All reach the same optimum.")
RHO = Slider(
    "rho",
    "Regularization",
    (-5.0, -0.5, 0.5),
    -3.0,
    "The charge on the trace. More lowers the rank.",
    lambda power: f"{10**power:.2g}",
)
PARTNERS = Slider(
    "partners",
    "Partners per protein",
    (0, 200, 1),
    0,
    "Each keeps its dissimilarity to this many others.",
    zero_means("All"),
)
NOISE = percent("noise", "Noise", (0, 50, 1), 0, "As a share of each dissimilarity.")
DIGITS = Slider(
    "digits",
    "Accuracy",
    (2, 6, 1),
    6,
    "The residuals to reach. The picture settles long before.",
    "{} digits",
    place="advanced",
)
PASTED = Text(
    f"{PRIVATE}pasted",
    "Place a sequence",
    "Paste amino acids",
    "It is aligned with all the others and placed without solving again.",
    solves=False,
)
_FASTA = UploadBox(
    "fasta", "Sequences", "Amino acids, as FASTA or an alignment.", ("globins.fa", _sample_fasta)
)
_TABLE = UploadBox(
    "dissimilarities",
    "Dissimilarities",
    "A square or one triangle, with blanks for missing pairs; PHYLIP; or from, to, value.",
    ("roads.csv", _sample_table),
)
_LABELS = UploadBox(
    "labels",
    "Labels (optional)",
    "Rows of name, label, and any further columns to colour by.",
    ("labels.csv", _sample_labels),
)


def items(s: Settings) -> Call[Items]:
    if s[DATA] == "globins":
        return Call(as_items, None, None)
    if s[DATA] == "few":
        return Call(few_globins)
    box = _FASTA if s[DATA] == "fasta" else _TABLE
    reader: Any = datasets.read_sequences if box is _FASTA else datasets.read_dissimilarities
    file, labels = s.upload(box), s.upload(_LABELS)
    if file is None:
        raise Incomplete("Upload a file in the sidebar. The box has a sample to start from.")
    return Call(as_items, s.reader(box.name, reader), labels and s.reader("labels", read_labels))


def damage(s: Settings) -> Call[Floats]:
    thinning = {"partners": s[PARTNERS], "noise": s[NOISE] / 100, "seed": s[SEED]}
    return Call(datasets.thin_dissimilarities, **thinning)


def solver(s: Settings) -> Call[solvers.Embedding]:
    method, charge = METHODS.chosen(s), 10 ** s[RHO]
    digits = s[replace(DIGITS, default=3 if s[PARTNERS] else 6)]
    return Call(solvers.embed, method=method, rho_share=charge, tolerance=10.0**-digits)

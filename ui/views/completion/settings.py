"""The completion page's controls, and the calls that follow from them."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import datasets
import solvers
from datasets.internal import Corrupted, Floats, Ints, Patches, listed
from solvers.internal import COMPLETE_METHODS, check_entries, paper_unit
from ui.calls import Call
from ui.outputs.completion import suits_categories
from ui.player import figures
from ui.views.completion import files, paper
from ui.workbench import tuning
from ui.workbench.controls import (
    SEED,
    Choice,
    Slider,
    Toggle,
    UploadBox,
    percent,
    zero_means,
)
from ui.workbench.settings import Settings

SOURCES = {
    "matrix": "A synthetic matrix",
    "wine": "A real table: wines",
    "cultivars": "Wines, with a category",
    "picture": "A picture",
    "ratings": "Ratings under attack",
    "paper": "SDP-RL's test matrices",
    "upload": "Your own table",
}
METHODS = tuning.Methods(
    COMPLETE_METHODS, "SDP-RL is the paper's. Square losses are not robust.", any=True
)
_PICTURE_SIDE, _PATCH, _PICTURE_RANK = 256, 4, 10
_KINDS = {
    "shift": "Shifted up or down",
    "spike": "Shifted up",
    "uniform": "Shifted by any amount",
    "flip": "Sign flipped",
    "zero": "Set to zero",
    "extreme": "Set to an extreme",
}
_PICTURES = {name: name.capitalize() for name in ("rocket", "camera", "coffee", "astronaut")}
_LAYOUTS = {"auto": "Detect", "grid": "Grid", "triples": "Triples"}
_HOLDS = {"none": "None", "row": "One row", "column": "One column", "diagonal": "The diagonal"}

DATA = Choice("data", "Data", SOURCES, "Simulated, or your own.", place="top")
PICTURE = Choice(
    "picture", "Picture", _PICTURES | {"upload": "Your own picture"}, "A sample, or yours."
)
OUTLIERS = percent("outliers", "Outliers", (0, 60, 1), 20, "The share of given entries made wrong.")
CORRUPTION = Choice("corruption", "Corruption", _KINDS, "What happens to an outlier.")
SIZE = Slider("size", "Size of outliers", (0.5, 20.0, 0.5), 10.0, "How far an outlier is shifted.")
SHARE = percent("share", "Observed", (5, 95, 1), 50, "The rest tests the fit.", resamples=True)
NOISE = Slider("noise", "Noise", (0.0, 1.0, 0.02), 0.3, "The deviation added to every entry.")
RANK = Slider("rank", "True rank", (1, 10, 1), 3, "The rank of the true matrix.")
LAYOUT = Choice("layout", "Layout", _LAYOUTS, "Say so if the table was misread.")

SIDE = Slider("side", "Rows", (20, 500, 10), 100, "The size of the matrix.", place="advanced")
PSD = Toggle("psd", "Positive semidefinite", True, "Otherwise it is rectangular.", place="advanced")
SEMIDEFINITE = replace(
    PSD, name="semidefinite", default=False, help="For a covariance or a kernel."
)
FIT_RANK = Slider(
    "fit_rank",
    "Rank of the fit",
    (0, 40, 1),
    0,
    "Or let the solver choose.",
    zero_means("Auto"),
    place="advanced",
)
HOLD = Choice(
    "hold",
    "Hold entries exactly",
    _HOLDS,
    "A nuclear-norm fit of the clean entries then passes through these.",
    place="advanced",
)

CATEGORIES = Toggle(
    "categories",
    "Use text and yes/no columns",
    True,
    "They inform the fit, and their gaps are filled. Identifiers and free text never are.",
)

_TABLE = UploadBox(
    "matrix",
    "Table",
    "A grid with blanks for missing entries, or one row per entry: row, column, value.",
    ("table.csv", files.sample_table),
)
_PHOTOGRAPH = UploadBox(
    "picture",
    "Photograph",
    f"It is reduced to {_PICTURE_SIDE} pixels, then damaged as set below.",
    ("coffee.png", lambda: figures.encoded(datasets.sample_picture().pixels)),
)


def table(s: Settings) -> Call[Any]:
    source, _ = s[DATA], METHODS.name(s)
    if source == "upload":
        s.required(_TABLE, datasets.read_matrix)
        return s.reader(_TABLE.name, datasets.read_matrix, layout=s[LAYOUT])
    if source == "paper":
        return paper.matrix(s)
    if source in ("wine", "cultivars"):
        return _wines(s)
    return {"matrix": _matrix, "picture": _picture, "ratings": _ratings}[source](s)


def _matrix(s: Settings) -> Call[Any]:
    attack, _ = _attack(s, OUTLIERS, CORRUPTION, SIZE), s[SHARE]
    settings = attack | {"noise": s[NOISE], "rank": s[RANK], "seed": s[SEED]}
    shape = s[SIDE], None if s[PSD] else 3 * s[SIDE] // 4
    return s.resampled(SHARE, lambda x: Call(datasets.low_rank_matrix, *shape, share=x, **settings))


def _wines(s: Settings) -> Call[Any]:
    outliers = s[replace(OUTLIERS, bounds=(0, 30, 1), default=3)] / 100
    size = s[replace(SIZE, default=8.0, help="In the deviations of the outlier's column.")]
    make = partial(
        Call, datasets.corrupted_table, "wine", outliers=outliers, size=size, seed=s[SEED]
    )
    share = replace(SHARE, bounds=(30, 95, 1), default=85)
    if s[DATA] == "cultivars":
        return make(share=s[replace(share, resamples=False)] / 100)
    return s.resampled(share, lambda x: make(share=x))


def _ratings(s: Settings) -> Call[Any]:
    share = replace(SHARE, default=40)
    outliers, _, noise = s[OUTLIERS] / 100, s[share], s[replace(NOISE, default=0.4)]
    settings = {"outliers": outliers, "noise": noise, "rank": s[RANK], "seed": s[SEED]}
    return s.resampled(share, lambda x: Call(datasets.attacked_ratings, share=x, **settings))


def _picture(s: Settings) -> Call[Any]:
    picture = s.required(_PHOTOGRAPH, datasets.read_image) if s[PICTURE] == "upload" else s[PICTURE]
    size = replace(SIZE, help="In tenths of the range from black to white.")
    settings = _attack(
        s, replace(OUTLIERS, default=15), replace(CORRUPTION, default="extreme"), size
    )
    if "size" in settings:
        settings["size"] /= 10
    settings["share"] = s[replace(SHARE, bounds=(5, 100, 1), default=80, resamples=False)] / 100
    settings |= {"noise": s[replace(NOISE, default=0.0)], "seed": s[SEED]}
    return Call(datasets.corrupted_picture, picture, **settings, side=_PICTURE_SIDE, patch=_PATCH)


def _attack(s: Settings, share: Slider[int], kind: Choice, size: Slider[float]) -> dict[str, Any]:
    attack = {"outliers": s[share] / 100, "corruption": s[kind]}
    return attack | ({"size": s[size]} if s[kind] in ("shift", "spike", "uniform") else {})


def solver(s: Settings, data: datasets.Entries) -> Call[solvers.Completion]:
    options: dict[str, Any] = {"method": METHODS.chosen(s)}
    if not len(data.values):
        if METHODS.name(s) != "auto":
            raise solvers.InputError(
                "This table has categories and no numbers. Choose the method Auto to fill it."
            )
        return Call(solvers.complete, **options, rank=None)
    if _is_robust(s):
        unit = paper_unit(check_entries(data.rows, data.cols, data.values, data.shape))
        options["loss"] = tuning.loss(s, unit=unit)
    most = max(min(FIT_RANK.bounds[1], *data.shape), 2)
    usual = min(_PICTURE_RANK, most) if isinstance(data, Patches) else 0  # choosing it is slow
    if s[DATA] == "paper":
        usual, options["seed"] = s[paper.RANK], s[paper.START]
    options["rank"] = s[replace(FIT_RANK, bounds=(0, most, 1), default=usual)] or None
    if isinstance(data, Corrupted):
        options["psd"] = data.psd
    elif data.shape[0] == data.shape[1]:
        options["psd"] = s[SEMIDEFINITE]
    return Call(solvers.complete, **options)


def categories(
    s: Settings, data: datasets.Entries, solver: Call[solvers.Completion]
) -> tuple[bool, str]:
    """Whether the fit takes the table's categories; and a notice if it has some and cannot."""
    if not data._categories or s[DATA] == "wine":
        return False, ""
    if not len(data.values):
        return True, ""
    options = solver.keywords
    obstacles = {
        "the method is Auto": METHODS.name(s) != "auto",
        "the rank of the fit is Auto": options["rank"],
        "the matrix is not taken as positive semidefinite": options.get("psd"),
        "no entries are held exactly": s[HOLD] != "none",
    }
    if needs := [need for need, unmet in obstacles.items() if unmet]:
        titles = listed([category.title for category in data._categories])
        return False, (
            f"The categories in {titles} were left out, and their gaps stay empty. They are used "
            f"only if {' and '.join(needs)}."
        )
    return s[replace(CATEGORIES, default=suits_categories(data))], ""


def _is_robust(s: Settings) -> bool:
    """A method of the visitor's own takes the square loss too, and starts with it."""
    if (name := METHODS.name(s)) in METHODS.menu:
        return name == "sdp_rl"
    losses = {"square": "Square"} | tuning.losses()
    return s[Choice("loss", "Loss", losses, "The method minimises it.", place="top")] != "square"


def held_entries(s: Settings, data: datasets.Entries) -> tuple[Ints, Ints, Floats] | None:
    """Entries to hold exactly: true values in a simulation, and the table's own in an upload."""
    if len(data.levels) == data.shape[1] or (kind := s[HOLD]) == "none":
        return None
    rows, cols, line = data.rows, data.cols, 0
    if kind != "diagonal":
        bounds = 1, max(data.shape[kind == "column"], 2), 1
        line = (
            s[Slider("line", f"Which {kind}", bounds, 1, "Counted from 1.", place="advanced")] - 1
        )
    if isinstance(data, Corrupted):
        rows, cols = np.indices(data.shape).reshape(2, -1)
    chosen = {"row": rows == line, "column": cols == line, "diagonal": rows == cols}[kind]
    rows, cols = rows[chosen], cols[chosen]
    values = data.truth(rows, cols) if isinstance(data, Corrupted) else data.values[chosen]
    return rows, cols, values

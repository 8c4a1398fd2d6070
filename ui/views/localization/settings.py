"""The localization page's controls, and the calls that follow from them."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import datasets
import solvers
from solvers.internal import LOCALIZE_METHODS, MAX_DENSE_SENSORS
from ui.calls import Call, Read
from ui.views.localization import files, picture
from ui.workbench.controls import (
    SEED,
    Button,
    Changes,
    Choice,
    Mark,
    Note,
    Slider,
    Toggle,
    UploadBox,
    percent,
)
from ui.workbench.settings import Incomplete, Settings
from ui.workbench.tuning import Methods
from ui.workbench.view import (
    Gesture,
)

SOURCES = {
    "generated": "A generated network",
    "europe": "European road distances",
    "cities": "312 cities, simulated ranges",
    "trolley": "A moving tag, real ranges",
    "upload": "Your own ranges",
}
_NOISES = {"gaussian": "Gaussian", "laplace": "Laplace", "uniform": "Uniform"}
_NOISES["proportional"] = "Proportional to the range"
_PLACEMENTS = {"random": "At random", "corners": "In the corners", "clustered": "In one cluster"}
_NORMS = {"l2": "l2 ball", "l1": "l1 ball", "linf": "l∞ ball", "square": "Square loss"}
_STARTS = {"auto": "Auto", "trace": "Trace", "spread": "Spread"}
# Keeps the picture and a slider's response quick; the library takes far more.
_MOST_LINKS = 60_000
_FURTHEST_ANCHOR = 5.0


def _parse_dragged(raw: str) -> dict[int, list[float]]:
    moves = (move.split("_") for move in raw.split("~"))
    dragged = {int(index): [float(x), float(y)] for index, x, y in moves}
    if not np.all(np.abs(list(dragged.values())) <= _FURTHEST_ANCHOR):
        raise ValueError
    return dragged


DATA = Choice("data", "Data", SOURCES, "Simulated, real, or your own.", place="top")
METHODS = Methods(
    LOCALIZE_METHODS,
    f"PADM and its rivals minimise the rank of a dense matrix, for up to {MAX_DENSE_SENSORS} "
    "sensors. Auto takes any size.",
    any=True,
)
SPACE = Choice("dimension", "Space", {"2": "2D", "3": "3D"}, "A plane or a cube.")
SENSORS = Slider("sensors", "Sensors", (10, 1000, 10), 90, "Nodes of unknown position.")
ANCHORS = Slider("anchors", "Anchors", (1, 50, 1), 5, "Nodes of known position.")
LINKS = Choice(
    "links", "Links", {"pairs": "Random pairs", "radio": "Radio range"}, "Which pairs are measured."
)
SHARE = percent(
    "share", "Pairs measured", (1, 100, 1), 15, "The share of all pairs.", resamples=True
)
RANGE = Slider(
    "range", "Radio range", (0.04, 0.8, 0.01), 0.25, "Every closer pair is measured.", reaches=True
)
NOISE = Slider(
    "noise",
    "Noise",
    (0.0, 0.2, 0.005),
    0.02,
    "The standard deviation of a range, or its share if proportional. The region is 1 wide.",
    "{:.3f}",
)
OBSTRUCTED = percent("obstructed", "Obstructed links", (0, 40, 1), 0, "These links read long.")
DRAGGED: Mark[dict[int, list[float]]] = Mark("dragged", "Dragged anchors", {}, _parse_dragged)
ROAD_ANCHORS = Slider("anchors", "Known cities", (2, 8, 1), 4, "The others are placed by road.")
CITY_ANCHORS = Slider("anchors", "Known cities", (1, 50, 1), 8, "Drawn at random.")
CITY_RANGE = replace(RANGE, bounds=(300.0, 2000.0, 50.0), default=900.0, format="{:g} km")
CITY_NOISE = percent("error", "Noise", (0, 20, 1), 5, "As a share of each distance.")

NOISE_TYPE = Choice("noise_type", "Noise type", _NOISES, "The law of the errors.", place="advanced")
REGION = Choice(
    "region",
    "Region",
    {"square": "Square", "c_shape": "C-shaped"},
    "Paths bend around the gap of a C.",
    place="advanced",
)
PLACEMENT = Choice(
    "placement",
    "Anchor placement",
    _PLACEMENTS,
    "Clustered anchors hold far sensors loosely.",
    place="advanced",
)
NORM = Choice(
    "norm",
    "Bound on the misfit",
    _NORMS,
    "The paper takes l2 for Gaussian noise, l1 for Laplace and l∞ for uniform.",
    place="advanced",
)
WEIGHTED = Toggle(
    "weighted", "Weigh the ranges", True, "By their noise. The paper does not.", place="advanced"
)
POLISH = Toggle(
    "polish", "Polish", True, "Finish with Gauss-Newton. The paper does not.", place="advanced"
)
HEAD_START = Toggle(
    "head_start",
    "Head start for π",
    True,
    "The paper starts the multiplier π at 0.",
    place="advanced",
)
START = Choice(
    "start",
    "First iteration",
    _STARTS,
    "The paper starts from the least trace, which crumples a radio network.",
    place="advanced",
)
_BOXES = (
    UploadBox(
        "ranges",
        "Ranges",
        "Rows of from, to, range; or a column for each anchor.",
        ("ranges.csv", files.sample_ranges),
    ),
    UploadBox(
        "anchors",
        "Anchors",
        "One row per known position: name, x, y and, in 3D, z.",
        ("anchors.csv", files.sample_anchors),
    ),
    UploadBox(
        "truth",
        "True positions (optional)",
        "As for the anchors. Used only to measure the error.",
        ("truth.csv", files.sample_truth),
    ),
)


def network(s: Settings) -> Call[Any]:
    match s[DATA]:
        case "generated":
            return _generated(s)
        case "europe":
            return Call(datasets.european_roads, s[ROAD_ANCHORS])
        case "cities":
            return _cities(s)
        case "trolley":
            return Call(datasets.trolley)
    return _uploaded(s)


def solver(s: Settings, network: datasets.Ranges) -> Call[solvers.Localization]:
    dense = len(network.names) - len(network.anchors) <= MAX_DENSE_SENSORS
    methods = replace(METHODS, default="padm" if dense and not picture.tracks(network) else "auto")
    name, method = methods.name(s), methods.chosen(s)
    options: dict[str, Any] = {}
    if name != "auto" and name in LOCALIZE_METHODS:
        options["norm"] = s[NORM]
    if name != "auto" and not getattr(method, "printed", False):
        if name in LOCALIZE_METHODS:
            options["weighted"] = s[WEIGHTED]
        options["polish"] = s[POLISH]
        if name == "padm":
            options["head_start"] = s[HEAD_START]
            options["spread"] = None if s[START] == "auto" else s[START] == "spread"
    return Call(solvers.localize, method=method, **options)


def drag_anchor(dragged: dict[int, list[float]], gesture: Gesture) -> Changes:
    point = np.clip([gesture["x"], gesture["y"]], -_FURTHEST_ANCHOR, _FURTHEST_ANCHOR).round(3)
    dragged = dragged | {int(gesture["index"]): point.tolist()}
    return {DRAGGED.name: "~".join(f"{index}_{x}_{y}" for index, (x, y) in dragged.items())}


def _generated(s: Settings) -> Call[Any]:
    dimension, sensors, count = int(s[SPACE]), s[SENSORS], s[ANCHORS]
    reach = replace(RANGE, default=0.25 if dimension == 2 else 0.45)
    density = s[SHARE] / 100 if s[LINKS] == "pairs" else s[reach]
    errors = {"noise": s[NOISE], "noise_type": s[NOISE_TYPE], "obstructed": s[OBSTRUCTED] / 100}
    site: dict[str, Any] = {"dimension": dimension, "region": s[REGION]}
    site |= {"placement": s[PLACEMENT], "seed": s[SEED]}
    # Dragging is about the anchors alone, so it outlasts a change of the sensors.
    anchors = s.load(Call(datasets.sensor_network, 1, count, **site)).anchors.tolist()
    if dimension == 2 and s[DRAGGED]:
        site["anchors"] = [s[DRAGGED].get(index, point) for index, point in enumerate(anchors)]
        s.add(Button("Put the anchors back", {DRAGGED.name: None}))
    make = partial(Call, datasets.sensor_network, sensors, count, **site, **errors)
    most = _MOST_LINKS / ((sensors + count) ** 2 / 2)
    if s[LINKS] == "radio" and most < 1:
        most = (most / (np.pi if dimension == 2 else 4 * np.pi / 3)) ** (1 / dimension)
    if density > (most := round(most, 3)):
        s.add(Note(f"Reduced to {most:g} to stay near this page's {_MOST_LINKS:,} links."))
    if s[LINKS] == "radio":
        return make(radio_range=min(density, most))
    return make(share=most) if density > most else s.resampled(SHARE, lambda x: make(share=x))


def _cities(s: Settings) -> Call[Any]:
    count, radio = s[CITY_ANCHORS], s[LINKS] == "radio"
    density = s[CITY_RANGE] if radio else s[SHARE]
    errors = {"noise": s[CITY_NOISE] / 100, "obstructed": s[OBSTRUCTED] / 100, "seed": s[SEED]}
    make = partial(Call, datasets.north_american_cities, count, **errors)
    return make(radio_range=density) if radio else s.resampled(SHARE, lambda x: make(share=x))


def _uploaded(s: Settings) -> Call[datasets.Ranges]:
    boxes = tuple(box.name for box in _BOXES)
    given = [s.upload(box) for box in _BOXES]
    if missing := [name for name, file in zip(boxes[:2], given, strict=False) if not file]:
        raise Incomplete(
            f"Upload your {' and '.join(missing)} in the sidebar. Each box has a sample."
        )
    names = ("range_columns", "anchor_columns", "truth_columns")
    roles = {name: s.inputs.columns.get(box) for name, box in zip(names, boxes, strict=True)}
    return Read(boxes, datasets.read_ranges, *given, assume=s.inputs.assumed.get("ranges"), **roles)

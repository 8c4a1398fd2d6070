"""The localization page's controls, and the calls that follow from them."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import datasets
import solvers
from datasets.internal import Floats
from solvers.internal import LOCALIZE_METHODS, MAX_DENSE_SENSORS
from ui.calls import Call, Read
from ui.outputs.localization import Height
from ui.views.localization import files, picture, survey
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
    "hall": "A hall with tags",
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
DRAGGED: Mark[survey.Moves] = Mark(
    "dragged", "Dragged anchors", {}, partial(survey.parse_moves, furthest=_FURTHEST_ANCHOR)
)
ROAD_ANCHORS = Slider("anchors", "Known cities", (2, 8, 1), 4, "The others are placed by road.")
CITY_ANCHORS = Slider("anchors", "Known cities", (1, 50, 1), 8, "Drawn at random.")
CITY_RANGE = replace(RANGE, bounds=(300.0, 2000.0, 50.0), default=900.0, format="{:g} km")
CITY_NOISE = percent("error", "Noise", (0, 20, 1), 5, "As a share of each distance.")
HALL_ANCHORS = Slider("anchors", "Anchors", (3, 12, 1), 6, "They hang along the two long walls.")
TAGS = Slider("tags", "Tags", (1, 200, 1), 24, "Each measures its range to every anchor.")
HALL_NOISE = Slider(
    "range_noise", "Noise", (0.01, 1.0, 0.01), 0.1, "The standard deviation of a range.", "{:g} m"
)
HANG = Slider(
    "hang",
    "True height of the anchors",
    (0.0, 5.0, 0.1),
    0.0,
    "How far they hang above the tags. Their stated places have only x and y.",
    "{:g} m",
)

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


class Site(NamedTuple):
    """The ranges' `source`, with the anchors' `stated` places if the visitor may get them wrong."""

    source: Call[Any]
    stated: Floats | None = None
    height: Height = None


def site(s: Settings) -> Site:
    match s[DATA]:
        case "generated":
            return Site(_generated(s))
        case "hall":
            return _hall(s)
        case "europe":
            return Site(Call(datasets.european_roads, s[ROAD_ANCHORS]))
        case "cities":
            return Site(_cities(s))
        case "trolley":
            source = Call(datasets.trolley)
            return Site(source, survey.misstated(s, s.load(source)), s[survey.KNOWN_HEIGHT] or None)
    return Site(_uploaded(s))


def surveyed(s: Settings) -> bool:
    """Whether the anchors' places could be wrong."""
    return s[DATA] not in ("generated", "cities")


def solver(s: Settings, network: datasets.Ranges, height: Height) -> Call[solvers.Localization]:
    dense = len(network.names) - len(network.anchors) <= MAX_DENSE_SENSORS
    # Tags that hear only anchors are placed one by one, with no matrix worth watching.
    tags = surveyed(s) and (network.pairs.min(axis=1) < len(network.anchors)).all()
    alone = tags or picture.tracks(network)
    methods = replace(METHODS, default="padm" if dense and not alone else "auto")
    name, method = methods.name(s), methods.chosen(s)
    options: dict[str, Any] = {"height": height} if height else {}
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


def drag_anchor(dragged: survey.Moves, gesture: Gesture) -> Changes:
    point = np.clip([gesture["x"], gesture["y"]], -_FURTHEST_ANCHOR, _FURTHEST_ANCHOR).round(3)
    dragged = dragged | {int(gesture["index"]): point.tolist()}
    return {DRAGGED.name: survey.format_moves(dragged)}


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


def _hall(s: Settings) -> Site:
    hall = partial(Call, datasets.sensor_network, region="hall", placement="walls", tags=True)
    count = s[HALL_ANCHORS]
    # A mistake is about the anchors alone, so it outlasts a change of the tags or the seed.
    stated = survey.misstated(s, s.load(hall(1, count)))
    errors = {"noise": s[HALL_NOISE], "obstructed": s[OBSTRUCTED] / 100}
    source = hall(s[TAGS], count, **errors, height=s[HANG], seed=s[SEED])
    return Site(source, stated, s[survey.KNOWN_HEIGHT] or None)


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

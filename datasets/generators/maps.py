"""Real maps and a real log as localization problems."""

from dataclasses import replace

import numpy as np

from ..files import BUNDLE
from ..readers.dissimilarities import read_dissimilarities
from ..readers.ranges import read_ranges
from ..readers.samples import read_table
from ..records import Floats, Ranges
from .networks import Network, measure

_EARTH_RADIUS_KM = 6371.0
# Latitude and longitude of the city centres, to a hundredth of a degree. Anchors come first.
_EUROPE = {
    "Lisbon": (38.72, -9.14),
    "Stockholm": (59.33, 18.07),
    "Milan": (45.46, 9.19),
    "Calais": (50.95, 1.86),
    "Vienna": (48.21, 16.37),
    "Barcelona": (41.39, 2.17),
    "Hamburg": (53.55, 9.99),
    "Rome": (41.90, 12.50),
    "Athens": (37.98, 23.73),
    "Brussels": (50.85, 4.35),
    "Cherbourg": (49.64, -1.62),
    "Cologne": (50.94, 6.96),
    "Copenhagen": (55.68, 12.57),
    "Geneva": (46.20, 6.14),
    "Gibraltar": (36.14, -5.35),
    "Hook of Holland": (51.98, 4.13),
    "Lyons": (45.76, 4.84),
    "Madrid": (40.42, -3.70),
    "Marseilles": (43.30, 5.37),
    "Munich": (48.14, 11.58),
    "Paris": (48.86, 2.35),
}


def european_roads(n_anchors: int = 4) -> Ranges:
    """Load the road distances between 21 European cities.

    Roads wind, so all distances are divided by their median excess between the anchors.

    Parameters
    ----------
    n_anchors : how many of the cities have known positions.

    Returns
    -------
    `Ranges` in kilometres, with the cities' true positions as `truth`.

    Examples
    --------
    >>> roads = european_roads()
    >>> len(roads.names), len(roads.anchors)
    (21, 4)
    """
    if not 2 <= n_anchors < len(_EUROPE):
        raise ValueError(f"n_anchors is {n_anchors}: give 2 to {len(_EUROPE) - 1}.")
    table = read_dissimilarities(BUNDLE / "eurodist.csv.gz")
    order = [table.names.index(city) for city in _EUROPE]
    roads = table.matrix[np.ix_(order, order)]
    truth = _project(np.array(list(_EUROPE.values())))
    first, second = np.triu_indices(len(truth), 1)
    known = second < n_anchors
    straight = np.linalg.norm(truth[first] - truth[second], axis=1)
    winding = np.median((roads[first, second] / straight)[known])
    return Ranges(
        anchors=truth[:n_anchors],
        pairs=np.column_stack([first, second])[~known],
        distances=roads[first, second][~known] / winding,
        names=tuple(_EUROPE),
        truth=truth,
        unit="km",
        notices=(
            f"Roads between the known cities are {winding:.2f} times the straight line, "
            "so every road distance was divided by that.",
        ),
    )


def north_american_cities(
    n_anchors: int = 8,
    *,
    share: float = 0.08,
    radio_range: float | None = None,
    noise: float = 0.05,
    obstructed: float = 0.0,
    seed: int = 0,
) -> Network:
    """Simulate ranges between 312 real cities, in kilometres.

    Parameters
    ----------
    n_anchors : how many of the cities have known positions.
    share, radio_range, obstructed, seed : as for `sensor_network`.
    noise : the standard deviation of a range, as a share of its length.

    Returns
    -------
    `Ranges` with the `truth`, which also have each reading's true `deviations`, and whether it is
    `obstructed`.

    Examples
    --------
    >>> north_american_cities().truth.shape
    (312, 2)
    """
    table = read_table(BUNDLE / "usca312_gps.csv.gz")
    rng = np.random.default_rng(seed)
    order = rng.permutation(len(table.names))
    network = measure(
        _project(table.values[:, ::-1])[order],
        n_anchors,
        tuple(table.names[index] for index in order),
        rng,
        share=share,
        radio_range=radio_range,
        noise=noise,
        noise_type="proportional",
        obstructed=obstructed,
    )
    return replace(network, unit="km")


def trolley() -> Ranges:
    """Load real ultra-wideband ranges from a moving tag to eight anchors.

    The data is from Jiang and others, Efficient Planar Pose Estimation via UWB Measurements.

    Returns
    -------
    `Ranges` with a node for each epoch, and the path by motion capture as `truth`.

    Examples
    --------
    >>> len(trolley().anchors)
    8
    """
    ranges, anchors, truth = (
        BUNDLE / f"trolley_{p}.csv.gz" for p in ("ranges", "anchors", "truth")
    )
    return replace(read_ranges(ranges, anchors, truth), unit="m", notices=(), layouts=())


def _project(degrees: Floats) -> Floats:
    """Latitudes and longitudes to km, by the azimuthal equidistant projection at their median."""
    latitude, longitude = np.radians(degrees).T
    centre, east = np.median(latitude), longitude - np.median(longitude)
    x = np.cos(latitude) * np.sin(east)
    y = np.cos(centre) * np.sin(latitude) - np.sin(centre) * np.cos(latitude) * np.cos(east)
    arc = np.arcsin(np.hypot(x, y))
    return np.column_stack([x, y]) * (_EARTH_RADIUS_KM / np.sinc(arc / np.pi))[:, None]

"""Put a finished or interrupted solve into the caller's terms."""

from typing import Any

import numpy as np

from ...core.alignment import principal_axes
from ...core.arrays import Bools, Floats
from ...core.checks import counted
from ...core.notices import Notice, warning
from .confidence import Confidence
from .network import CLOSE, Network, extent
from .noise import NoiseModel
from .readings import LEAST_DEVIATION
from .refine import Survey
from .site_model import ANCHOR, HEIGHT
from .solve import Solve

# Shared errors are worth a warning when they make up this share of a usual sensor's variance.
_NOTABLE = 0.25
# So is the doubt about the noise, when it widens the regions by this factor.
_BARELY_KNOWN = 1.3
# An anchor that the fit trusts is still named if it is wrong with this probability.
_WORTH_NAMING = 0.25


def answer(network: Network, solve: Solve, mismatch: str | None) -> dict[str, Any]:
    """The fields of `Localization`, but for the residuals and those of every result."""
    count = network.n_given
    dimension = network.dimension
    n_anchors = len(network.anchors)
    confirmed = np.arange(count) < n_anchors
    covariances = np.full((count, dimension, dimension), np.nan)
    covariances[:n_anchors] = 0
    if solve.confidence is not None:
        if mismatch is None:
            confirmed[network.nodes] = solve.confidence.confirmed
        covariances[network.nodes] = network.unit**2 * solve.confidence.covariances
    deviations = obstructed = np.full(len(network.links), np.nan)
    if solve.noise is not None:
        loss = solve.noise.loss(network)
        deviations = network.unit * loss.deviations
        obstructed = 1 - loss.terms(network.links.spans(solve.positions)).clear

    places, outliers = network.given_anchors.copy(), np.zeros(n_anchors)
    if solve.survey is not None and mismatch is None:
        places += network.unit * (network.anchors - network.surveyed)
        outliers = solve.survey.outliers.copy()

    def per_reading(values: Floats) -> Floats:
        return np.append(values, np.nan)[network.reading_links]

    return {
        "positions": network.restore(solve.positions),
        "confirmed": confirmed,
        "covariances": covariances,
        "deviations": per_reading(deviations),
        "obstructed": per_reading(obstructed),
        "anchor_positions": places,
        "anchor_outliers": outliers,
        "rank": dimension if solve.rank is None else solve.rank,
    }


def notices(network: Network, solve: Solve, mismatch: str | None) -> list[str]:
    found = list(network.notices)
    lost = np.setdiff1d(np.arange(network.n_given), network.nodes)
    if len(lost):
        found.append(
            warning(
                f"No path of ranges leads from an anchor to {counted(len(lost), 'sensor')}, "
                "left without a position ({items}). Add ranges that reach them.",
                "node",
                lost,
            )
        )
    if network.n_sensors == 0:
        return found
    if mismatch is not None:
        notice = (
            f"The ranges are far too {mismatch} for the distances between the anchors, so no "
            "sensor is confirmed. The likely cause is different units, such as centimetres "
            "against metres, or anchors in degrees. Give both in one unit of length."
        )
        return [*found, warning(notice)]
    if solve.noise is not None:
        found += _noise_notices(network, solve.noise, solve.positions)
    if solve.survey is not None:
        found += _site_notices(network, solve.survey) + _anchor_notices(network, solve.survey)
    if solve.confidence is None:
        return [
            *found,
            warning("The run was cut short, so no sensor is confirmed or has a covariance."),
        ]
    if solve.method_failed:
        return found
    found += _bias_notices(network, solve.confidence) + _fit_notices(network, solve.confidence)
    if solve.confidence.implausible.any() and not solve.confidence.confirmed[network.free].any():
        return found
    return found + _ambiguity_notices(network, solve.confidence.confirmed, solve.noise)


def _site_notices(network: Network, survey: Survey) -> list[str]:
    found: list[str] = []
    parts = []
    if network.scale != 1:
        parts.append(f"{network.scale:.3f} times the distance")
    if network.offset:
        size = abs(network.offset) * network.unit
        parts.append(f"{size:.3g} {{unit}} too {'long' if network.offset > 0 else 'short'}")
    if parts:
        found.append(
            warning(
                f"The ranges are biased: they read {', and '.join(parts)}. That was estimated and "
                "taken out. Check the calibration and the units."
            )
        )
    if HEIGHT in survey.terms:
        height = network.heights[0] * network.unit
        found.append(
            warning(
                f"The ranges read as if the anchors stood {height:.3g} {{unit}} above the sensors, "
                "and were fitted so. Measure that height, and give it."
            )
        )
    if survey.error:
        found.append(
            warning(
                "The anchors' places are a little off, or their ranges biased, each by about "
                f"{survey.error * network.unit:.2g} {{unit}}. The regions allow for that, but the "
                "ranges cannot show a shift or a turn of all anchors together. Survey and "
                "calibrate the anchors, or set them further apart."
            )
        )
    elif network.tags[network.free].all() and 0 < (width := extent(network.anchors)) < CLOSE:
        found.append(
            warning(
                "The anchors stand close together, so an error in their places or delays moves the "
                f"sensors about {1 / width:.0f} times as far. The ranges cannot show such an "
                "error, and the regions leave it out. Set the anchors further apart."
            )
        )
    return found


def _anchor_notices(network: Network, survey: Survey) -> list[str]:
    found: list[str] = []
    for anchor in survey.suspects:
        move = network.unit * (network.anchors - network.surveyed)[anchor]
        size = np.linalg.norm(move)
        if anchor in network.faulty:
            text = (
                "An anchor seems faulty ({items}): ranges to it that no position explains were "
                "left out. Check that device."
            )
        else:
            decimals = max(2 - int(np.floor(np.log10(size))), 0)
            place = ", ".join(f"{x:z.{decimals}f}" for x in network.given_anchors[anchor] + move)
            swapped = ANCHOR + anchor not in survey.terms
            text = (
                f"An anchor seems {'swapped with another' if swapped else 'misplaced'} ({{items}})"
                f": the ranges put it at ({place}), {size:.{decimals}f} {{unit}} from its given "
                "place, and the sensors were placed from there. Check its coordinates."
            )
        found.append(warning(text, "node", [anchor]))
    others = np.setdiff1d(np.flatnonzero(survey.outliers > _WORTH_NAMING), survey.suspects)
    if len(others):
        text = "The ranges leave open whether these anchors are wrong ({items}). Check them."
        found.append(warning(text, "node", others))
    return found


def _bias_notices(network: Network, confidence: Confidence) -> list[str]:
    found: list[str] = []
    variances = np.einsum("ijj->i", confidence.covariances[network.free]) / network.dimension
    if confidence.shared**2 > _NOTABLE * np.median(variances):
        found.append(
            warning(
                "The ranges are biased alike on nearby links, so the regions allow "
                f"{confidence.shared * network.unit:.2g} {{unit}} more per axis. Look for detours "
                "or a misplaced anchor."
            )
        )
    return found


def _fit_notices(network: Network, confidence: Confidence) -> list[str]:
    found: list[str] = []
    if confidence.widening > _BARELY_KNOWN**2:
        found.append(
            warning(
                "So few ranges are spare that their noise is barely known, and the regions are "
                f"{np.sqrt(confidence.widening):.1f} times as wide for that. Give the noise, or "
                "add ranges."
            )
        )
    if confidence.implausible.any():
        sensors = counted(confidence.implausible.sum(), "sensor")
        outcome = (
            "no such sensor is" if confidence.confirmed[network.free].any() else "no sensor is"
        )
        found.append(
            warning(
                f"The layout misses the ranges of {sensors} by more than the noise explains "
                f"({{items}}), so {outcome} confirmed. It may be folded there, or a range may be "
                "wrong. Check the largest residuals.",
                "node",
                network.nodes[confidence.implausible],
            )
        )
    return found


def _noise_notices(network: Network, noise: NoiseModel, positions: Floats) -> list[str]:
    level = noise.level * network.unit
    found: list[str] = []
    if noise.assumed and not noise.stated:
        found.append(
            warning(
                "There are too few ranges to estimate their noise, so the covariances assume "
                f"a deviation of {level:.3g} {{unit}}. Give the noise to replace it."
            )
        )
    elif not noise.stated:
        shape = {
            0.0: f"{level:.3g} {{unit}}, the same at every range",
            1.0: f"{noise.level:.1%} of the range",
        }.get(noise.growth, f"{level:.3g} {{unit}} at the median range, growing with range")
        if noise.level < 10 * LEAST_DEVIATION:
            shape = "none, the ranges are exact"
        tails = ", with heavy tails" if noise.law.freedom < np.inf else ""
        found.append(Notice(f"Estimated noise: {shape}{tails}."))
        if network.stated is not None:
            found.append(
                warning(
                    "The ranges disagree by much more than the given noise explains, so the "
                    "estimate was used. Check the noise and its units."
                )
            )
    long = np.sum(noise.loss(network).terms(network.links.spans(positions)).clear < 0.5)
    if long:
        found.append(
            f"{long:,} of {len(network.links):,} links read long, as obstructed links do, "
            "and were given little weight."
        )
    return found


def _ambiguity_notices(network: Network, confirmed: Bools, noise: NoiseModel | None) -> list[str]:
    doubtful, dimension = int(np.sum(~confirmed)), network.dimension
    if doubtful == 0:
        return []
    heard = network.anchors[network.links.degrees[: len(network.anchors)] > 0]
    tolerance = 0 if noise is None else noise.loss(network).typical_deviation
    span = int(np.sum(principal_axes(heard)[0] > max(tolerance, 1e-9)))
    if len(heard) <= dimension:
        cause = f"With only {counted(len(heard), 'anchor')} in range ({dimension + 1} are needed)"
    elif span < dimension:
        shape = {0: "at one point", 1: "collinear", 2: "coplanar"}.get(span, "in one hyperplane")
        cause = f"Because the anchors are {shape}"
    else:
        notice = (
            f"{doubtful:,} of {counted(network.n_sensors, 'sensor')} could not be confirmed "
            "({items}): a mirror image, a flex or another link reading long may fit as well. More "
            "links would settle it."
        )
        # A few at the edge of a network are usual, and are marked as such.
        most = 2 * doubtful > network.n_sensors
        return [Notice(notice, most, "node", network.nodes[~confirmed])]
    return [
        warning(
            f"{cause}, a mirrored or turned network fits equally well. This is one of the "
            "solutions, "
            "marked unconfirmed. Add an anchor away from the others."
        )
    ]

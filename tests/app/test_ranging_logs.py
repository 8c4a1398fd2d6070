"""Ranging logs, from the upload to the export."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import datasets
from solvers.internal import with_names
from tests.app.screen import Screen, visit
from ui.player.text import number
from ui.views.localization.view import Localization

LOGS = Path(__file__).parents[1] / "readers" / "files" / "sheets"
ANCHORS = (LOGS / "anchors.csv").read_bytes()
READINGS = pd.read_csv(LOGS / "log_mm.csv", dtype={"tag": str, "anchor": str})


def located(log, anchors=ANCHORS, **chosen):
    files = {"ranges": ("log.csv", log), "anchors": ("anchors.csv", anchors)}
    return Screen(visit(Localization, files, data="upload", **chosen))


def rewritten(title, values):
    return READINGS.drop(columns="range_mm").assign(**{title: values}).to_csv(index=False).encode()


@pytest.mark.parametrize("log", ["log_comma.csv", "log_mm.csv"])
def test_a_log_gives_positions_in_the_unit_of_their_titles(log):
    screen = located((LOGS / log).read_bytes())
    table = screen.table("positions.csv", dtype={"node": str})
    assert set(table.index) == {*READINGS.tag, *READINGS.anchor}
    assert (table.confirmed == "yes").all() and not screen.warnings
    tags, anchors = (table.loc[READINGS[end], ["x_m", "y_m"]] for end in ("tag", "anchor"))
    spans = np.linalg.norm(tags.to_numpy() - anchors.to_numpy(), axis=1)
    assert np.median(np.abs(spans - READINGS.range_mm / 1000)) < 0.1
    assert screen.table("ranges.csv").range_m.to_numpy() == pytest.approx(
        READINGS.range_mm / 1000, abs=0.1
    )


@pytest.mark.parametrize(
    ("title", "per_metre", "axes", "guessed"),
    [
        ("range_mm", 1000, b"x,y", True),
        ("range_ft", 1 / 0.3048, b"x,y", True),
        ("range", 100, b"x_m,y_m", True),
        ("range_m", 1, b"x,y", False),
        ("range", 1, b"x_m,y_m", False),
        ("range_cm", 100, b"x_m,y_m", False),
    ],
)
def test_a_unit_that_one_file_omits_is_found_and_announced(title, per_metre, axes, guessed):
    metres = READINGS.range_mm.to_numpy() / 1000
    files = rewritten(title, metres * per_metre), ANCHORS.replace(b"x,y", axes)
    read = datasets.read_ranges(*map(io.BytesIO, files))
    assert read.unit == "m" and read.distances == pytest.approx(metres)
    assert len(read.warnings) == len(read.alternatives) == guessed
    for other in read.alternatives:
        kept = datasets.read_ranges(*map(io.BytesIO, files), assume=other.assume)
        assert kept.distances == pytest.approx(metres * per_metre) and not kept.warnings


def test_positions_claim_no_unit_that_the_anchors_contradict():
    screen = located(rewritten("range_mm", READINGS.range_mm / 37), method="auto")
    assert list(screen.table("positions.csv"))[:2] == ["x", "y"] and screen.warnings


def test_lengths_in_notices_carry_the_files_unit():
    screen = located(rewritten("range_m", READINGS.range_mm / 1000 + 1.5), method="auto")
    assert any(re.search(r"1\.\d+ m too long", warning) for warning in screen.warnings)
    said = " ".join(with_names(n, {}) for n in screen.view.solved(screen.result).notices)
    assert re.search(r"Estimated noise: [\d.]+ m\b", said) and "{" not in said
    assert any("length units too long" in warning for warning in screen.result.warnings)


def test_compare_shows_an_unpolished_run_as_its_first_error():
    screen = Screen(visit(Localization, {}, sensors=20, share=60, polish=0))
    assert number(screen.own_trial()[0].scores["own error"]) == screen.stats["Position error (RMS)"]

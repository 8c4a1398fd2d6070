"""Logs of tags that move."""

import io

import numpy as np
import pandas as pd
import pytest

import datasets
import solvers
from ui.outputs import localization

CORNERS = np.array([[0, 0], [10, 0], [10, 8], [0, 8]])
ANCHORS = "name,x,y\n" + "".join(f"A{i},{x},{y}\n" for i, (x, y) in enumerate(CORNERS))
STAMPS = {
    "seconds": lambda t: f"{t:.3f}",
    "unix milliseconds": lambda t: f"{1.7e12 + 1000 * t:.0f}",
    "date": lambda t: f"2024-01-05T10:00:{t:06.3f}",
    "time of day": lambda t: f"10:00:{t:06.3f}",
}


def read(*texts, **options):
    ranges, *truth = (io.BytesIO(text.encode()) for text in texts)
    return datasets.read_ranges(ranges, io.BytesIO(ANCHORS.encode()), *truth, **options)


def walk(time):
    return np.array([1 + 0.8 * time, 1 + 0.6 * time])


def log(stamp=STAMPS["seconds"], lag=0.02, epochs=100, lost=0.0):
    """T1 walks and T2 stands. The anchors answer `lag` seconds apart."""
    rng, rows = np.random.default_rng(0), ["time,tag,anchor,range"]
    for epoch in range(epochs):
        for anchor, corner in enumerate(CORNERS):
            time = 10 * epoch / epochs + lag * anchor
            for tag, place in (("T1", walk(time)), ("T2", np.array([4, 6]))):
                reading = np.linalg.norm(place - corner) + rng.normal(0, 0.05)
                if rng.random() >= lost:
                    rows.append(f"{stamp(time)},{tag},A{anchor},{reading:.3f}")
    return "\n".join(rows)


@pytest.mark.parametrize("lag", [0, 0.005, 0.025])
@pytest.mark.parametrize("stamp", STAMPS)
def test_a_walk_becomes_a_track(stamp, lag):
    network = read(log(STAMPS[stamp], lag))
    assert network.names[4:7] == ("T2", "T1 @1", "T1 @2") and len(network.names) == 105
    assert np.isnan(network.times[:5]).all() and not network.warnings
    np.testing.assert_allclose(np.diff(network.times[5:]), 0.1, atol=1e-3)
    result = solvers.localize(network.anchors, network.pairs, network.distances)
    expected = walk(np.arange(100) / 10 + 1.5 * lag).T
    assert np.linalg.norm(result.positions[5:] - expected, axis=1).max() < 0.25


@pytest.mark.parametrize("epochs", [3, 5, 12])
def test_a_short_walk_is_a_track_too(epochs):
    assert np.isfinite(read(log(epochs=epochs)).times).sum() == epochs


def test_lost_readings_leave_the_epochs_short():
    network = read(log(lag=0.025, lost=0.1))
    assert 85 <= np.isfinite(network.times).sum() <= 100


def test_one_blocked_link_is_no_move():
    rows = [f"{t},5.0{t % 3},6.1{t % 2},{7 + 3 * (t > 20)},4.2{t % 4}" for t in range(40)]
    assert np.isnan(read("time,A0,A1,A2,A3\n" + "\n".join(rows)).times).all()


def test_the_caller_can_overrule():
    assert len(read(log(), assume={"moving": False}).names) == 6
    assert len(read(log(), assume={"moving": True}).names) == 204


def test_drift_without_times_gets_a_warning():
    untimed = "\n".join(line.partition(",")[2] for line in log().splitlines())
    assert any("drift" in said for said in read(untimed).warnings)


@pytest.mark.parametrize("named", [False, True])
def test_a_true_path_is_interpolated(named):
    title, tag = ("tag,", "T1,") if named else ("", "")
    network = read(log(lag=0), f"time,{title}x,y\n0,{tag}1,1\n5,{tag}5,4\n10,{tag}9,7\n")
    np.testing.assert_allclose(network.truth[5:], walk(network.times[5:]).T)


def test_a_track_is_exported_with_its_times():
    network = read(log(STAMPS["unix milliseconds"], lag=0))
    result = solvers.localize(network.anchors, network.pairs, network.distances)
    table = pd.read_csv(io.BytesIO(localization.positions(network, result)))
    np.testing.assert_allclose(table["time_s"], network.times, rtol=0, atol=1e-5)

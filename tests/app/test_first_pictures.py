"""What a newcomer sees first on a page must say what the page does."""

import numpy as np
import pytest

from ui.calls import Upload
from ui.record import open_view, record
from ui.views.factors.drawing import mosaic
from ui.workbench.controls import Choice, Hidden


def panel(run, name):
    return next(spec for spec in run.scene["panels"] if spec["name"] == name)


@pytest.mark.parametrize(
    ("more", "kind"), [({}, Choice), ({"printed": 1}, Hidden), ({"penalty": 0.5}, Hidden)]
)
def test_the_penalty_bound_is_offered_only_where_it_acts(more, kind):
    settings, _ = open_view("kernels", {"method": "aagd", "bound": "paper", **more})
    assert type(settings.used["bound"].control) is kind
    assert settings.link({})["bound"] == "paper"


def test_a_kernel_that_diverges_fails_and_is_not_sharpened():
    tiny = {"method": "aagd", "penalty": 0.001, "samples": 100, "max_iterations": 300}
    found = open_view("kernels", tiny)[1].solve()
    assert found.status == "numerical_failure" and "too small" in found.warnings[0]
    assert "sharpening" not in {step.stage for step in found.history}


def test_a_mosaic_keeps_each_digit_whole():
    top, bottom = np.arange(384.0).reshape(2, 3, 64)
    picture = mosaic(top, bottom)
    assert picture.shape == (17, 26) and np.isnan(picture[8]).all()
    assert np.array_equal(picture[9:, 18:].ravel(), bottom[2])


def test_an_uploads_parts_have_names_and_a_scale():
    sizes = np.random.default_rng(0).random((30, 2)) ** 4
    rows = [f"{3 * a:.4f},{a:.4f},{b:.4f},{2 * b:.4f}" for a, b in sizes]
    table = Upload("shop.csv", "\n".join(["tea,milk,salt,bread", *rows]).encode())
    run = record("factors", {"view": "parts", "data": "upload"}, {"table": table})
    assert run.frames[-1]["arrays"]["names"] == ["Part 1<br>tea", "Part 2<br>bread"]
    assert panel(run, "factor")["data"][0]["showscale"]


def test_one_atom_that_the_sample_misses_is_a_remark_but_many_are_a_warning():
    run = record("conformation")
    assert not run.result.warnings and "miss 1 of" in run.frames[-1]["caption"]
    assert any(notice.startswith("Left out 1 atom") for notice in run.result.notices)
    broken = record("conformation", {"cutoff": 3.5, "share": 20})
    assert any(warning.startswith("Left out") for warning in broken.result.warnings)


def test_groups_are_called_the_best_only_at_the_top_of_the_curve():
    seen = set()
    for settings in ({"data": "blocks", "p": 0.3, "q": 0.01}, {"data": "karate"}):
        *_, last = frames = record("graphs", settings).frames
        peak = max(frame["series"]["value"] for frame in frames)
        best = round(peak, 3) == round(last["series"]["value"], 3)
        assert ("best groups" if best else f"peaked higher, at {peak:.3f}") in last["caption"]
        seen.add(best)
    assert seen == {True, False}

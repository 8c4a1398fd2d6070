import pickle

import numpy as np
import pytest
from scipy import ndimage, sparse
from scipy.sparse.csgraph import maximum_flow
from skimage import data
from sklearn.metrics import adjusted_rand_score

from solvers import InputError, segment
from solvers.tasks.segmentation import METHODS
from solvers.tasks.segmentation.cutout import Cutout
from solvers.tasks.segmentation.features import features_of

ROWS, COLS = np.indices((90, 120))
DISC = np.hypot(ROWS - 45, COLS - 70) < 28
NOISE = np.random.default_rng(0).normal(0, 8, (90, 120, 3))
PICTURE = (np.where(DISC[..., None], [210, 70, 50], [50, 110, 170]) + NOISE).astype(np.uint8)
MARKS = (np.hypot(ROWS - 45, COLS - 70) < 3) + 2 * (np.hypot(ROWS - 10, COLS - 10) < 3)


@pytest.mark.parametrize("objective", ["regions", "max_cut", "community"])
def test_a_disc_is_found(objective):
    labels = segment(PICTURE, objective=objective, position_weight=0.1).labels
    assert adjusted_rand_score(DISC.ravel(), labels.ravel()) > 0.97


@pytest.mark.parametrize("method", METHODS)
def test_scribbles_cut_the_disc_out(method):
    assert np.mean(segment(PICTURE, scribbles=MARKS, method=method).labels == DISC) > 0.99


@pytest.mark.parametrize("method", METHODS)
def test_the_pixel_cut_is_near_the_best_by_enumeration(method):
    picture = np.random.default_rng(1).random((3, 4, 3))
    features = np.dstack([picture, *np.indices((3, 4)) * 0.5 / 4]).reshape(12, 5)
    weights = np.sum((features[:, None] - features) ** 2, axis=2)

    def cut(labels):
        return np.sum(weights * (labels[:, None] != labels))

    best = max(cut(code >> np.arange(12) & 1) for code in range(2**11))
    assert cut(segment(picture, objective="max_cut", method=method).labels.ravel()) > 0.95 * best


@pytest.mark.parametrize("objective", ["regions", "max_cut"])
def test_kinds_of_array_agree(objective):
    grey = PICTURE[..., 0]
    expected = segment(grey, objective=objective).labels
    opaque = np.dstack([grey] * 3 + [np.full_like(grey, 255)])
    for same in (np.dstack([grey] * 3), opaque, grey / 255, grey.astype(np.uint16) * 257):
        assert np.mean(segment(same, objective=objective).labels == expected) > 0.999


@pytest.mark.parametrize("objective", ["regions", "max_cut", "community"])
@pytest.mark.parametrize("shape", [(1, 1), (30, 40, 3)])
def test_a_flat_picture_is_one_region(objective, shape):
    assert not segment(np.full(shape, 0.3), objective=objective).labels.any()


@pytest.mark.parametrize("shape", [(1, 2), (2, 2), (1, 3000), (9, 7)])
def test_odd_shapes_work(shape):
    picture = np.random.default_rng(0).random(shape)
    marks = np.zeros(shape, dtype=int)
    marks.flat[0], marks.flat[-1] = 1, 2
    assert segment(picture).labels.shape == shape
    assert segment(picture, scribbles=marks).labels.flat[[0, -1]].tolist() == [1, 0]


def test_a_large_picture_is_solved_at_a_stated_size():
    result = segment(np.kron(PICTURE, np.ones((8, 8, 1), dtype=np.uint8)))
    assert result.labels.shape == (720, 960) and "Solved at 577 × 433" in result.notices[0]


def test_scribbles_of_one_kind_ask_for_the_other():
    with pytest.raises(InputError, match="add a stroke on the background"):
        segment(PICTURE, scribbles=MARKS == 1)


def overlap(one, other):
    return np.sum(one & other) / np.sum(one | other)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("noise", [0, 0.05])
def test_a_bright_disc_on_a_dark_ground_is_two_regions(method, noise):
    picture = 0.15 + 0.7 * DISC + np.random.default_rng(0).normal(0, noise, DISC.shape)
    labels = segment(picture.clip(0, 1), method=method).labels
    assert labels.max() == 1 and overlap(labels == 1, DISC) > 0.97


@pytest.mark.parametrize("method", ["auto", "admm_vector"])
def test_any_method_finds_many_regions(method):
    quarters = 2 * (ROWS < 40) + (COLS < 50)
    colours = np.array([[200, 40, 40], [40, 160, 60], [50, 60, 200], [220, 210, 60]])
    labels = segment((colours[quarters] + NOISE / 2).astype(np.uint8), method=method).labels
    assert adjusted_rand_score(quarters.ravel(), labels.ravel()) > 0.98


@pytest.mark.parametrize("noise", [0.15, 0.4])
def test_a_noisy_silhouette_is_cut_out(noise):
    horse = ~data.horse()
    picture = 0.3 + 0.4 * horse + np.random.default_rng(0).normal(0, noise, horse.shape)
    marks = np.zeros(horse.shape, dtype=int)
    marks[130:135, 120:260], marks[20:25, 20:200] = 1, 2
    assert overlap(segment(picture.clip(0, 1), scribbles=marks).labels == 1, horse) > 0.9


@pytest.mark.parametrize(("method", "slack"), [("auto", 0.01), ("admm_vector", 0.03)])
def test_the_cut_out_is_near_the_exact_optimum_by_maximum_flow(method, slack):
    pixels = data.chelsea()[::3, ::3].astype(np.float32) / 255
    marks = np.zeros(pixels.shape[:2], dtype=np.uint8)
    marks[50, 40:90], marks[5:50, 142] = 1, 2
    weights = Cutout(features_of(pixels, None), marks)._anchored()
    ties, pull = weights[:-1, :-1], weights[[-1], :-1]
    nothing = sparse.csr_array((1, 1))
    network = sparse.block_array(
        [
            [ties, None, (-pull).maximum(0).T],
            [pull.maximum(0), nothing, None],
            [None, None, nothing],
        ]
    )
    count = ties.shape[0]
    lost = maximum_flow((1e4 * network).tocsr().astype(np.int32), count, count + 1).flow_value / 1e4
    best = 1 - 2 * lost / abs(weights).sum()
    history = segment(pixels, scribbles=marks, method=method).history
    assert best - slack < max(step.metrics.get("value", 0) for step in history) <= best + 1e-3


@pytest.mark.parametrize("objective", ["max_cut", "community"])
def test_affinities_are_the_weights_between_pixels(objective):
    picture = np.random.default_rng(1).random((3, 4, 3))
    features = np.dstack([picture, *np.indices((3, 4)) * 0.5 / 4]).reshape(12, 5)
    weights = np.sum((features[:, None] - features) ** 2, axis=2)
    expected = 2 * (objective == "community") - 2 * weights[6] / weights.mean()
    found = segment(picture, objective=objective).affinities(1, 2)
    assert found.ravel() == pytest.approx(expected, abs=1e-5)


def test_a_pixel_is_drawn_to_its_region_and_pushed_from_the_other():
    result = pickle.loads(pickle.dumps(segment(PICTURE)))
    drawn = result.affinities(45, 70) > 0
    assert overlap(drawn, DISC) > 0.97 and result.alpha is None
    with pytest.raises(InputError, match="row is 90"):
        result.affinities(90, 0)


def test_the_soft_edge_recovers_a_blurred_outline():
    truth = ndimage.gaussian_filter(DISC.astype(float), 0.8)
    picture = truth[..., None] * [0.8, 0.3, 0.2] + (1 - truth[..., None]) * [0.2, 0.4, 0.7]
    result = segment(picture, scribbles=MARKS)
    assert result.alpha.min() == 0 and result.alpha.max() == 1
    assert np.abs(result.alpha - truth).sum() < 0.4 * np.abs(result.labels - truth).sum()


def test_features_are_checked():
    with pytest.raises(InputError, match="features"):
        segment(PICTURE, features="color")
    with pytest.raises(InputError, match='add features="learned"'):
        segment(PICTURE, model="folder")


def test_learned_features_find_an_object_of_many_colours(learned_model):
    pixels, options = data.astronaut()[::2, ::2], {"features": "learned", "model": learned_model}
    marks = np.zeros(pixels.shape[:2], dtype=int)
    marks[60:200, 110], marks[20:120, 15], marks[20:120, 205] = 1, 2, 2
    labels = segment(pixels, scribbles=marks, **options).labels
    hair, collar, sleeve, wall, flag = (20, 112), (95, 85), (165, 35), (30, 165), (60, 35)
    assert [labels[place] for place in (hair, collar, sleeve, wall, flag)] == [1, 1, 1, 0, 0]
    for objective in ("regions", "max_cut"):
        result = segment(pixels, objective=objective, **options)
        assert result.labels[sleeve] == result.labels[170, 80] != result.labels[wall]
        pull = result.affinities(*sleeve)
        assert pull[170, 80] > pull[wall]

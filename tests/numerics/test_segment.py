import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from solvers import InputError, segment
from solvers.tasks.segmentation import METHODS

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

"""`ConstrainedClustering` with a few labels of every class."""

import numpy as np
import pytest
from sklearn.datasets import load_wine, make_circles
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import scale
from sklearn.semi_supervised import LabelSpreading

from benchmarks.labelled_tables import few_labels
from solvers.estimators import ConstrainedClustering
from solvers.tasks.kernels.labelled import classes_from_links


def fitted(features, classes, seed=0):
    given = few_labels(classes, 5, seed)
    return ConstrainedClustering(classes.max() + 1).fit(features, partial_labels=given)


def stripes(seed):
    """One column in small units parts the classes. Three in large units are noise."""
    rng, classes = np.random.default_rng(seed), np.arange(200) % 2
    features = rng.standard_normal((200, 4))
    features[:, 0] += 5 * classes
    return features * [0.01, 1, 30, 1000], classes


@pytest.mark.parametrize("table", [load_wine(return_X_y=True), stripes(0)], ids=["wine", "stripes"])
def test_mixed_units_score_as_well_as_label_spreading_on_standard_ones(table):
    features, classes = table
    ours, theirs = [], []
    for seed in range(3):
        peer = LabelSpreading().fit(scale(features), few_labels(classes, 5, seed))
        theirs.append(adjusted_rand_score(classes, peer.transduction_))
        ours.append(adjusted_rand_score(classes, fitted(features, classes, seed).labels_))
    assert np.mean(ours) >= max(np.mean(theirs), 0.8)


def test_new_samples_are_placed_in_the_fitted_metric():
    new, classes = stripes(1)
    assert adjusted_rand_score(classes, fitted(*stripes(0)).predict(new)) > 0.8


def test_classes_need_not_be_round():
    features, classes = make_circles(300, noise=0.05, factor=0.5, random_state=1)
    assert adjusted_rand_score(classes, fitted(features, classes).labels_) == 1


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("width", "noise"), [(1, 0.05), (3, 0), (500, 1)])
def test_narrow_wide_repeated_and_constant_columns(width, noise):
    classes = np.arange(40) % 2
    features = classes[:, None] + noise * np.random.default_rng(0).standard_normal((40, width))
    features = np.column_stack([features, np.full(40, 0.1)])
    assert adjusted_rand_score(classes, fitted(features, classes).labels_) == 1


def test_links_are_labels_only_if_they_settle_every_pair_of_classes():
    def classes(*apart):
        return classes_from_links(7, np.array([(0, 1), (2, 3), (4, 5)]), np.array(apart), 3)

    assert classes((0, 2), (3, 4), (5, 1)).tolist() == [0, 0, 1, 1, 2, 2, -1]
    assert classes((0, 2), (3, 4)) is None
    assert classes((0, 2), (3, 4), (0, 1)) is None

"""Imputers that a release fitted and pickled, each with new rows and the fills that it gave."""

import pickle
from pathlib import Path

import numpy as np
import pytest

PICKLES = sorted(Path(__file__).parent.glob("*/pickles/*.pickle"))


@pytest.mark.filterwarnings("ignore:Trying to unpickle")
@pytest.mark.parametrize("path", PICKLES, ids=lambda path: path.stem)
def test_a_released_imputer_fills_new_rows_as_it_did(path):
    imputer, rows, filled = pickle.loads(path.read_bytes())
    assert imputer.transform(rows) == pytest.approx(filled, abs=0.01)
    lower, upper = imputer.intervals(rows)
    assert np.all(((lower < filled) & (filled < upper)) == np.isnan(rows))

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import datasets

SHARES = st.floats(0.05, 1)


def entries(data):
    return set(zip(data.rows, data.cols, data.values, data.planted, strict=True))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(SHARES, SHARES, SHARES)
def test_a_larger_share_holds_a_smaller_one_and_has_its_size(drawn, one, other):
    data, pool = (datasets.low_rank_matrix(30, 20, share=share) for share in (drawn, 1))
    small, large = (datasets.resample(data, pool, drawn, share) for share in sorted((one, other)))
    assert entries(small) <= entries(large)
    assert len(set(zip(large.rows, large.cols, strict=True))) == len(large.values)
    assert len(large.values) == pytest.approx(600 * max(one, other), abs=1.5)
    assert entries(datasets.resample(data, pool, drawn, drawn)) == entries(data)


@pytest.mark.parametrize("shares", [(0.4, 0.0), (0.1, 0.3)])
def test_a_block_model_reaches_each_of_its_two_chances(shares):
    graph, pool = datasets.block_model(200, 0.2, 0.05), datasets.block_model(200, 1, 1)
    links = datasets.resample(graph, pool, (0.2, 0.05), shares).adjacency.toarray()
    same = graph.groups[:, None] == graph.groups
    assert set(np.unique(links)) == {0, 1} and np.array_equal(links, links.T)
    assert (links[same].mean(), links[~same].mean()) == pytest.approx(shares, abs=0.015)

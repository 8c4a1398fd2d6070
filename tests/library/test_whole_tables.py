"""Solvers take tables and the readers' records whole, and readers take DataFrames."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import datasets
import solvers
from solvers import InputError


def csv(frame, **options):
    return io.BytesIO(frame.to_csv(**{"index": False} | options).encode())


@pytest.fixture(scope="module")
def pets():
    rng = np.random.default_rng(0)
    dog = rng.random(80) < 0.5
    kg = np.where(dog, 30, 4) + rng.normal(size=80)
    frame = pd.DataFrame({"kg": kg, "cm": 2 * kg + rng.normal(size=80), "food": 10 * kg + 1})
    frame["pet"] = np.where(dog, "dog", "cat")
    frame["chip id"] = np.arange(80) * 7 + 1001
    return frame.set_axis([f"p{number}" for number in range(80)]).rename_axis("name")


@pytest.fixture(scope="module")
def gappy(pets):
    frame = pets.copy()
    frame.loc["p3", "kg"], frame.loc["p5", "pet"], frame.loc["p9", "cm"] = np.nan, None, 900
    return frame


def test_a_dataframe_is_filled_under_its_own_names_and_levels(pets, gappy):
    fit = pickle.loads(pickle.dumps(solvers.complete(gappy)))
    filled = gappy.fillna(fit.to_frame())
    assert filled.loc["p3", "kg"] == pytest.approx(pets.loc["p3", "kg"], abs=1)
    assert filled["pet"].equals(pets["pet"]) and filled["chip id"].equals(pets["chip id"])
    assert np.argwhere(fit.outliers > 0.5).tolist() == [[9, 1]] and np.isnan(fit.outliers[3, 0])
    assert not fit.warnings and "chip id" in fit.notices[0]


def test_a_named_method_leaves_categories_out_and_says_so(pets):
    for fit in solvers.complete(pets, rank=1), solvers.nuclear_least_squares(pets):
        assert fit.warnings[0].endswith(": pet.") and not any("blank" in w for w in fit.warnings)
        assert fit.to_frame().isna().all().tolist() == [False, False, False, True, True]


def test_a_warning_names_the_empty_row(gappy):
    frame = gappy[["kg", "cm", "food"]].copy()
    frame.loc["p7"] = np.nan
    assert "(p7)" in solvers.complete(frame).warnings[0]


@pytest.mark.parametrize("solve", [solvers.complete, solvers.nuclear_least_squares])
def test_every_form_of_a_table_gives_the_answer_of_its_entries(solve):
    made = datasets.low_rank_matrix(12, 9, rank=1, share=0.8, outliers=0)
    grid = np.full(made.shape, np.nan)
    grid[made.rows, made.cols] = made.values
    rows, cols = np.nonzero(~np.isnan(grid))
    expected = solve(rows, cols, grid[rows, cols], grid.shape).to_frame()
    stored = sparse.coo_array((grid[rows, cols], (rows, cols)), grid.shape)
    hidden = np.ma.array(np.nan_to_num(grid, nan=1e9), mask=np.isnan(grid))
    frames = pd.DataFrame(grid), pd.DataFrame(grid).astype("Float64")
    for table in grid, grid.tolist(), stored, hidden, *frames, datasets.read_matrix(grid):
        np.testing.assert_allclose(solve(table).to_frame(), expected)


def test_a_read_table_keeps_its_names_and_the_readers_warnings(gappy):
    frame = gappy.drop(columns="chip id").fillna({"kg": -999})
    read = datasets.read_matrix(csv(frame, index=True))
    fit = solvers.complete(read.with_categories())
    assert fit.warnings == read.warnings != ()
    assert fit.to_frame().loc["p5", "pet"] in ("cat", "dog")
    assert list(solvers.complete(read).to_frame()) == ["kg", "cm", "food"]


def test_ranges_go_from_dataframes_to_named_positions():
    anchors = pd.DataFrame({"x": [0, 6, 0, 6.0], "y": [0, 0, 8, 8.0]}, list("ABCD"))
    log = pd.DataFrame({"tag": "007", "anchor": list("DxABC"), "range": [5.0, 1, 5, 5, 5]})
    found = solvers.localize(datasets.read_ranges(log[log["anchor"] != "x"], anchors)).to_frame()
    assert found.loc["007", ["x", "y"]].tolist() == pytest.approx([3, 4], abs=1e-3)


def test_the_other_solvers_keep_a_records_names(pets):
    edges = pd.DataFrame({"from": list("abcdefa"), "to": list("bcaefdd")})
    graph, samples = datasets.read_graph(edges), datasets.read_table(pets[["kg", "cm", "food"]])
    sides = pd.DataFrame({"from": list("aab"), "to": list("bcc"), "distance": [3.0, 4, 5]})
    similar = pd.DataFrame(np.kron(np.eye(2), np.ones((3, 3))), list("abcdef"), list("abcdef"))
    for names, result in (
        (graph.names, solvers.max_cut(graph)),
        (graph.names, solvers.find_communities(graph)),
        ("abc", solvers.embed(datasets.read_dissimilarities(sides), n_components=2)),
        ("abc", solvers.conform(datasets.read_bounds(sides))),
        ("abcdef", solvers.symmetric_nmf(similar.iloc[:, ::-1], rank=2)),
        (pets.index, solvers.learn_kernel(samples, [], [], 2)),
        (pets.index, solvers.unfold(samples)),
        (pets.index, solvers.projective_nmf(samples, 2)),
        (["kg", "cm", "food"], solvers.sparse_pca(samples, 1, 2)),
    ):
        assert list(result.to_frame().index) == list(names)


def test_sequences_keep_their_names_on_the_way_to_the_map():
    named = {"one": "MKWVFLHCYAEDRGW", "two": "MKWVYLHCYAEDRGW", "three": "MKWIFLHCYAQDRGW"}
    read = datasets.read_sequences(
        io.BytesIO("".join(f">{n}\n{s}\n" for n, s in named.items()).encode())
    )
    plain = solvers.sequence_dissimilarities(list(named.values()))
    for sequences in named, read:
        table = solvers.sequence_dissimilarities(sequences)
        np.testing.assert_array_equal(table, plain)
        assert list(solvers.embed(table, n_components=2).to_frame().index) == list(named)


def test_a_program_is_solved_from_its_file_and_its_sense_is_stated():
    program = datasets.read_sdp(io.BytesIO(b"1\n1\n2\n1\n0 1 1 2 3\n1 1 1 1 1\n1 1 2 2 1"))
    found = solvers.solve_sdp(program)
    assert found.objective == pytest.approx(-3, abs=1e-4) and "maximises" in found.notices[0]


def test_a_picture_is_segmented_as_its_pixels_are():
    pixels = np.repeat(np.array([[0, 0, 255, 255]] * 4, np.uint8)[..., None], 3, axis=2)
    found = solvers.segment(datasets.read_image(pixels), objective="max_cut")
    assert found.labels[0].tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: solvers.localize(datasets.sample_graph("petersen")), "read_ranges"),
        (lambda: solvers.localize([[0, 0]]), "Give pairs, distances too"),
        (lambda: solvers.localize(datasets.sensor_network(5), [[0, 1]]), "Leave out pairs"),
        (lambda: solvers.complete([0, 1], [0, 1], [1, 2]), "Give shape too"),
        (lambda: solvers.complete([1.0, 2.0]), "give rows and columns"),
        (lambda: solvers.complete([[1, np.inf]]), r"infinite at \[0, 1\]"),
        (lambda: solvers.complete(pd.DataFrame()), "no number"),
        (lambda: solvers.symmetric_nmf(np.eye(3)), "rank"),
    ],
)
def test_a_wrong_form_is_refused_with_its_remedy(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_a_dataframe_is_read_as_its_file_would_be(gappy):
    frame = gappy.round(3)
    direct, filed = datasets.read_matrix(frame), datasets.read_matrix(csv(frame, index=True))
    assert (direct.row_names, direct.col_names) == (filed.row_names, filed.col_names)
    np.testing.assert_array_equal(direct.with_categories().values, filed.with_categories().values)


def test_odd_dataframes_are_read():
    square = pd.DataFrame([[0, 1, 0], [1, 0, 2], [0, 2, 0]], [5, 7, 9], [5, 7, 9])
    assert datasets.read_graph(square).names == ("5", "7", "9")
    twice = pd.DataFrame([[1.5, 2.5, "8"], [3.5, 4.5, 7]], columns=["x", "x", ("a", "b")])
    assert datasets.read_matrix(twice, layout="grid").values[:3].tolist() == [1.5, 2.5, 8]
    years = pd.DataFrame({"x": [1.5, 2.5], "y": [3.5, 4.5]}, [2019, 2020])
    assert datasets.read_matrix(years).row_names == ("2019", "2020")
    with pytest.raises(datasets.ReadError, match="DataFrame"):
        datasets.read_matrix({"x": 1})


def test_a_data_set_prints_briefly():
    for data in (datasets.sensor_network(), datasets.globins(), datasets.low_rank_matrix(50)):
        assert len(repr(data)) < 300 and "\n" not in repr(data)
    assert "anchors=<5 × 2 array>" in repr(datasets.sensor_network())


def test_a_stray_word_among_numbers_is_named(pets):
    frame = pets.astype({"kg": object})
    frame.loc["p3", "kg"] = "heavy"
    (told,) = solvers.complete(frame).warnings
    assert "Column kg" in told and "'heavy'" in told

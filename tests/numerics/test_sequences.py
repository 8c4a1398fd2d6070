import pickle
import warnings

import numpy as np
import pytest
from Bio.Align import PairwiseAligner, substitution_matrices

import datasets
import solvers
from solvers.core.loop import finish
from solvers.core.notices import SolverWarning
from solvers.internal import Alignments
from solvers.tasks.embedding import aligners

GLOBINS = datasets.globins()
NAMED = dict(zip(GLOBINS.names, GLOBINS.sequences, strict=True))
ALPHA, BETA = NAMED["HBA_HUMAN"].upper(), NAMED["HBB_HUMAN"].upper()
VERTEBRATE = [s for name, s in NAMED.items() if name.startswith(("HBA", "HBB", "MYG"))][::8]
LYSOZYME = (
    "KVFGRCELAAAMKRHGLDNYRGYSLGNWVCAAKFESNFNTQATNRNTDGSTDYGILQINSRWWCNDGRTPGSRNLCNIPCSALLSSDITASVNC"
    "AKKIVSDGNGMNAWVAWRNRCKGTDVQAWIRGCRL"
)


def drawn(length, seed=0, letters=aligners.ALPHABET[:20]):
    return "".join(np.random.default_rng(seed).choice(list(letters), length))


def aligned(sequences, scaling="pair"):
    found = Alignments(sequences, scaling)
    finish(found.steps())
    return found


def by_biopython(queries, targets, local):
    table = substitution_matrices.load("BLOSUM62")
    for letter in table.alphabet if local else "":
        table["X", letter] = table[letter, "X"] = 0
    aligner = PairwiseAligner(
        mode="local" if local else "global",
        substitution_matrix=table,
        open_gap_score=-11,
        extend_gap_score=-1,
    )
    return np.array([[aligner.score(query, target) for target in targets] for query in queries])


def by_us(queries, targets, local):
    scores = np.full((len(queries or targets), len(targets)), np.nan, dtype=np.float32)
    asked = queries and [aligners.encoded(query) for query in queries]
    shares = list(aligners.fill_scores(scores, list(map(aligners.encoded, targets)), asked, local))
    assert shares == sorted(shares) and shares[-1] == 1
    return scores


@pytest.mark.parametrize("local", [True, False])
@pytest.mark.parametrize("split", [False, True])
def test_scores_are_biopythons(local, split, monkeypatch):
    if split:  # into many tiles, each of several stretches
        monkeypatch.setattr(aligners, "_TILE_RESIDUES", 200)
        monkeypatch.setattr(aligners, "_CELLS_PER_STEP", 50_000)
    lengths = np.random.default_rng(1).integers(1, 70, 66)
    alphabets = aligners.ALPHABET, "WX", "ACDB"
    some = [drawn(n, seed, alphabets[seed % 3]) for seed, n in enumerate(lengths)]
    some += [ALPHA, BETA, ALPHA[:40] + ALPHA[70:], "X", "W"]
    expected = by_biopython(some, some, local)
    assert np.array_equal(by_us(None, some, local), expected)
    assert np.array_equal(by_us(some[-9:], some, local), expected[-9:])


@pytest.mark.parametrize("length", [2909, 2980])
def test_scores_on_either_side_of_sixteen_bits(length):
    long = "W" * length
    for local in True, False:
        assert by_us([long], [long], local)[0, 0] == 11 * length


@pytest.mark.parametrize("length", [31_800, 40_000])
def test_the_longest_gaps_do_not_overflow(length):
    pair = [drawn(length)], [ALPHA[:20]]
    for queries, targets in pair, pair[::-1]:
        assert by_us(queries, targets, False) == by_biopython(queries, targets, False)


@pytest.mark.filterwarnings("ignore::solvers.core.notices.SolverWarning")
def test_both_scalings_follow_their_formulas():
    some = [ALPHA, BETA, LYSOZYME, ALPHA, "MKXXW", BETA[:50]]
    scores = by_biopython(some, some, local=True)
    pair = 1 - scores / np.sqrt(np.outer(scores.diagonal(), scores.diagonal()))
    scores = by_biopython(some, some, local=False)
    released = (scores.max() - scores) / np.ptp(scores)
    assert np.array_equal(solvers.sequence_dissimilarities(some), pair)
    assert np.array_equal(solvers.sequence_dissimilarities(some, queries=some), pair)
    found = solvers.sequence_dissimilarities(some, queries=some, scaling="range")
    assert np.array_equal(found, released)
    np.fill_diagonal(released, 0)
    assert np.array_equal(solvers.sequence_dissimilarities(some, scaling="range"), released)
    with pytest.raises(solvers.InputError, match="scaling"):
        solvers.sequence_dissimilarities(some, scaling="pairs")


def test_a_pair_does_not_depend_on_the_rest_of_the_file():
    among = aligned([ALPHA, BETA, ALPHA.lower(), drawn(600), "XXX", "XXX", "W"]).matrix()
    assert among[0, 1] == aligned([ALPHA, BETA]).matrix()[0, 1]
    assert among[0, 2] == among[4, 5] == 0 and among[0, 4] == 1
    assert among.min() == 0 and among.max() == 1 and np.array_equal(among, among.T)


def test_fragments_and_fusions_are_nearest_to_their_own_protein():
    found = aligned([ALPHA, BETA, *VERTEBRATE[::4], LYSOZYME])
    queries = [ALPHA[30:80], BETA[90:], ALPHA + drawn(500), drawn(300) + BETA]
    assert found.search(queries).dissimilarities.argmin(axis=1).tolist() == [0, 1, 0, 1]


def test_each_doubtful_sequence_is_named_once():
    odd = [drawn(300, letters="ACGU"), LYSOZYME, LYSOZYME, "MKW", ALPHA[:60], BETA[:70] + "X" * 76]
    with pytest.warns(SolverWarning) as caught:
        solvers.sequence_dissimilarities([*odd, ALPHA + drawn(400), *VERTEBRATE])
    expected = {"nucleotides": "0", "chance": "1, 2", "Fragments": "4", "domain": "6"}
    for one, (word, items) in zip(caught, expected.items(), strict=True):
        assert word in str(one.message) and f"from 0: {items}" in str(one.message)
    notices = aligned([*odd, ALPHA + drawn(400), *VERTEBRATE]).warnings
    assert [np.ravel(one.items).tolist() for one in notices] == [[0], [1, 2, 3], [4, 5], [6]]


@pytest.mark.parametrize("sequences", [VERTEBRATE, [ALPHA], [ALPHA, ALPHA], [ALPHA, BETA]])
def test_a_clean_file_gives_no_warning(sequences):
    with warnings.catch_warnings(action="error"):
        assert np.isfinite(solvers.sequence_dissimilarities(sequences)).all()


@pytest.mark.parametrize("scaling", ["pair", "range"])
def test_strangers_are_related_to_nothing_and_distant_globins_are_found(scaling):
    found = pickle.loads(pickle.dumps(aligned(VERTEBRATE, scaling)))
    strangers = ["hello world", LYSOZYME, "AK" * 100, "AEAAAKEAAAKA" * 15, "X" * 50]
    plants = [s for name, s in NAMED.items() if name.startswith("LGB")]
    assert not found.search(strangers).related.any()
    assert found.search(plants).related.mean() > 0.7
    with pytest.warns(SolverWarning, match=r"queries .*from 0: 1\)"):
        solvers.sequence_dissimilarities(VERTEBRATE, queries=[ALPHA, LYSOZYME], scaling=scaling)


def test_e_values_do_not_overstate_a_match_with_shuffled_sequences():
    rng = np.random.default_rng(0)
    shuffled = ["".join(rng.permutation(list(one))) for one in GLOBINS.sequences[::3]]
    least = aligned(VERTEBRATE).search(shuffled).e_values.min(axis=1)
    assert np.mean(least <= 0.01) <= 0.01 and 0.05 < np.mean(least <= 1) < 0.63


def test_a_shared_run_of_one_residue_is_no_relationship():
    assert aligned([drawn(60, seed) + "Q" * 40 for seed in range(4)]).unrelated == [0, 1, 2, 3]


def test_an_alignment_gives_its_places_and_its_score():
    found = aligned([ALPHA, BETA])
    pair = found.alignment(0, 1)
    assert pair.first.replace("-", "") == ALPHA[pair.first_start - 1 : pair.first_end]
    assert pair.second.replace("-", "") == BETA[pair.second_start - 1 : pair.second_end]
    assert pair.score == by_us([ALPHA], [BETA], True)[0, 0] and 0.4 < pair.identity < 0.45
    piece = found.alignment(ALPHA[20:50].lower(), 0)
    assert (piece.marks, piece.second_start, piece.identity) == (ALPHA[20:50], 21, 1)
    assert found.alignment("W", "P").score == 0


def test_a_stop_comes_within_one_long_pair():
    found = solvers.sequence_dissimilarities([drawn(20_000), drawn(20_000, 1)], time_limit=0)
    assert np.isnan(found[0, 1]) and found[0, 0] == 0

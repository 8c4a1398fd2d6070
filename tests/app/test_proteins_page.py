"""The map of proteins: its pictures, colours, cards and lasso."""

import io
from functools import partial

import numpy as np
import pytest
from scipy.spatial.distance import cosine, pdist, squareform

import datasets
import solvers
from tests.app.screen import Screen, decoded, settle, visit
from ui.player.recorder import Recorder
from ui.views.proteins.settings import PASTED
from ui.views.proteins.view import Proteins

GLOBINS = datasets.globins()
NAMES, SEQUENCES, FAMILIES = (
    each[100::16] for each in (GLOBINS.names, GLOBINS.sequences, GLOBINS.labels)
)
LYSOZYME = (
    "KVFGRCELAAAMKRHGLDNYRGYSLGNWVCAAKFESNFNTQATNRNTDGSTDYGILQINSRWWCNDGRTPGSRNLCNIPCSALLSSDITASVNC"
    "AKKIVSDGNGMNAWVAWRNRCKGTDVQAWIRGCRL"
)
FASTA = "".join(f">sp|P{k}|{NAMES[k]}\n{sequence}\n" for k, sequence in enumerate(SEQUENCES))
LABELS = "Entry,Family,<b>Host</b>,x\n" + "".join(
    f"P{k},{family},<i>{k}</i>,{k / 4 if k % 5 else ''}\n" for k, family in enumerate(FAMILIES)
)
FILES = {
    "fasta": ("mine.fa", f"{FASTA}>lysozyme\n{LYSOZYME}\n".encode()),
    "labels": ("labels.csv", LABELS.encode()),
}
close = partial(pytest.approx, abs=1e-3, nan_ok=True)


@pytest.fixture
def page():
    return visit(Proteins, FILES, data="fasta")


def drawn(page):
    """The map's panel, and its traces of items."""
    (panel,) = decoded(page.shown.notes(True)["panels"])
    return panel, [trace for trace in panel["data"] if "customdata" in trace]


def stated(screen):
    return next(float(value) for name, value in screen.stats.items() if name.startswith("Stress"))


def stress(points, matrix):
    """At the best scale, it is the sine of the angle between the two lists of distances."""
    return np.sqrt(1 - (1 - cosine(pdist(points), squareform(matrix, checks=False))) ** 2)


def test_each_picture_states_its_own_stress_and_needs_no_new_solve(page):
    job, found = page.shown.job, {}
    for picture in ("layout", "axes"):
        for axes in ("xyz", "xy"):
            screen = Screen(settle(page, picture=picture, dimensions=len(axes)))
            found[picture, axes] = stress(screen.points(axes)[:-1], job.result.matrix[:-1, :-1])
            assert stated(screen) == close(found[picture, axes])
            assert page.shown.job is job
            # What this run would show if it were pinned.
            last = decoded(job.messages[-1])
            pinned = last["looks"].get(screen.arrays["look"], last["arrays"] | last)
            assert np.column_stack([pinned[axis] for axis in axes]) == close(screen.points(axes))
            assert {name: value for name, value, _ in pinned["stats"]} == screen.stats
    assert found["layout", "xyz"] < found["layout", "xy"] < found["axes", "xy"]


def test_stop_ends_the_flat_layout_and_the_run_counts_as_unfinished(page):
    sweeps = []

    def pause(step):
        if step and "flat" in recorder.progress[1]:
            sweeps.append(step)
            recorder.stopping = True

    recorder = Recorder(pause)
    outcome = page.shown.view.watch(recorder)
    assert len(sweeps) == 1 and outcome.result.status == solvers.Status.STOPPED
    assert np.isfinite(outcome.flat[:-1]).all()


def test_a_lasso_is_listed_isolated_and_exported_and_stays_with_its_file(page):
    members = [2, 9, 17, 20, 31]
    page.apply([{"lasso": members}, {"isolate": True}])
    screen = Screen(page)
    names = [screen.view.data.names[i] for i in members]
    assert [row[0] for row in screen.arrays["card"]["rows"]] == names
    assert sorted(np.concatenate([trace["customdata"] for trace in drawn(page)[1]])) == members
    points, among = screen.points()[members], screen.result.matrix[np.ix_(members, members)]
    assert stated(screen) == close(stress(points, among))
    table = screen.table("selection.csv")
    assert list(table.index) == names and table[["x", "y", "z"]].to_numpy() == close(points)
    assert list(table["label"]) == [FAMILIES[i] for i in members]
    assert list(table["x (given)"]) == close([0.5, 2.25, 4.25, np.nan, 7.75])
    read = datasets.read_sequences(io.BytesIO(screen.file("selection.fasta")))
    assert (list(read.names), list(read.sequences)) == (names, [SEQUENCES[i] for i in members])
    link = page.link(page.settings)
    assert "selection.csv" in Screen(visit(Proteins, FILES, **link)).downloads
    other = visit(Proteins, {"fasta": ("mine.fa", FASTA.encode())}, **link)
    assert "card" not in Screen(other).arrays and not other.settings.refused


def test_a_header_is_whole_on_the_card_and_in_the_export():
    words = "Hemoglobin <alpha> OS=Mus musculus OX=10090 GN=Hba PE=1 SV=2"
    fasta = "".join(f">P{k} {words}\n{sequence}\n" for k, sequence in enumerate(SEQUENCES[:8]))
    page = visit(Proteins, {"fasta": ("mine.fa", fasta.encode())}, data="fasta")
    page.apply([{"ask": 4}])
    card = Screen(page).arrays["card"]
    assert card["rows"][0][0] == f"P{card['asks'][0]} Hemoglobin <alpha>, Mus musculus"
    page.apply([{"lasso": [2, 3]}])
    assert Screen(page).file("selection.fasta").startswith(f">P2 {words}\n".encode())


def test_any_column_colours_the_map_and_its_text_stays_text(page):
    panel, traces = drawn(settle(page, colour="<b>Host</b>"))
    styles = {(trace["marker"]["color"], trace["marker"]["symbol"]) for trace in traces}
    assert len(styles) == len(traces) == 27 + 2
    assert [trace["name"] for trace in traces[-2:]] == ["7 rarer values", "No value"]
    assert panel["cloud"][0]["text"] == "&lt;i&gt;0&lt;/i&gt;"
    panel, (graded, blank) = drawn(settle(page, colour="x"))
    assert graded["marker"]["color"] == close(graded["customdata"] / 4)
    assert list(blank["customdata"]) == [*range(0, 34, 5), 34]
    assert {name["text"] for name in panel["cloud"]} == set(FAMILIES)


def test_a_card_aligns_its_protein_with_the_chosen_neighbour(page):
    page.apply([{"ask": 4}])
    screen = Screen(page)
    near = screen.arrays["card"]["asks"]
    given = screen.result.matrix[4]
    assert list(given[near]) == sorted(np.delete(given, [4, 34]))[:8]
    page.apply([{"against": near[5]}])
    own, _, other = Screen(page).arrays["card"]["alignment"]["rows"]
    assert own.replace("-", "") in SEQUENCES[4] and len(own) > 100
    assert other.replace("-", "") in SEQUENCES[near[5]]


@pytest.mark.parametrize("pasted", ["hello world", LYSOZYME[3:]], ids=["words", "lysozyme"])
def test_an_unrelated_sequence_gets_no_place_and_no_neighbours(page, pasted, tmp_path, monkeypatch):
    screen = Screen(settle(page, **{PASTED.name: pasted}))
    assert np.isnan(screen.points(prefix="pasted_")).all() and not screen.arrays["card"]["rows"]
    own, new = screen.warnings
    assert "(lysozyme)" in own and "related to nothing" in new
    screen = Screen(settle(page, ask=34))
    assert np.isnan(screen.points()[34]).all() and not screen.arrays["card"]["rows"]
    (tmp_path / "mine.fa").write_bytes(FILES["fasta"][1])
    monkeypatch.chdir(tmp_path)
    with pytest.warns(UserWarning, match="chance"):
        assert screen.run_script()["points"] == close(screen.points())


def test_a_sparse_file_is_unfolded_and_its_warning_has_names():
    truth = np.random.default_rng(0).random((60, 2))
    matrix = squareform(pdist(truth))
    rows = [f"p{i},p{j},{matrix[i, j]}" for i in range(60) for j in np.argsort(matrix[i])[1:9]]
    table = "\n".join(["from,to,distance", *rows, "far,away,1"]).encode()
    page = visit(Proteins, {"dissimilarities": ("near.csv", table)}, data="table", dimensions=2)
    screen = Screen(page)
    assert any("(far, away)" in warning for warning in screen.warnings)
    order = [screen.view.data.names.index(f"p{i}") for i in range(60)]
    assert stress(screen.points("xy")[order], matrix) < 0.05

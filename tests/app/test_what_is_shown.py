"""In every view, the exports, the script and Compare describe the run that is on the screen."""

import gzip
import io
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy.spatial.distance import pdist
from sklearn.metrics import rand_score

import datasets
from datasets.internal import BUNDLE
from solvers.internal import WORKING
from tests.app.screen import Screen, settle, visit
from tests.app.waiting import finished
from ui.player import figures
from ui.server.jobs import Job, recording
from ui.views.conformation import files as molecules
from ui.views.programs import files as programs
from ui.views.proteins import settings as proteins
from ui.workbench import exports
from ui.workbench.catalogue import entries

# Frames travel in single precision.
same = partial(assert_allclose, rtol=1e-4, atol=1e-4)


def localization(screen, script):
    table = screen.table("positions.csv")
    same(table[["x", "y"]], screen.points("xy"))
    same(script["result"].positions, screen.points("xy"))


def completion(screen, script):
    rows, cols = (screen.panels["robust"]["tool"][side] for side in ("rows", "cols"))
    same(screen.table("fitted.csv").to_numpy()[np.ix_(rows, cols)], screen.arrays["fit"])
    same(script["result"].predict(rows[:, None], cols), screen.arrays["fit"])
    assert f"{len(screen.table('suspects.csv')):,}" == screen.stats["Suspect entries"]


def mended_picture(screen, script):
    """The export keeps the clean pixels, and has the fit elsewhere."""
    data = screen.view.data
    given = np.zeros(data.shape)
    given[data.rows, data.cols] = 1
    gaps = data.picture(given) == 0
    assert_allclose(np.asarray(screen.image("mended.png"))[gaps], screen.picture("fit")[gaps], 0, 1)


def graph(screen, script):
    labels = screen.table("labels.csv")["label"].to_numpy()
    assert rand_score(labels[screen.panels["graph"]["tool"]["ids"]], screen.arrays["groups"]) == 1
    assert_array_equal(script["result"].labels, labels)
    if "Your cut" in screen.stats:
        assert script["result"].value == float(screen.stats["Your cut"])


def _agreement(image, shown):
    return np.mean(np.asarray(image.resize(shown.shape[::-1], Image.Resampling.NEAREST)) == shown)


def sides(screen, script):
    """Label 1 is white in the file, and orange on the screen."""
    files = {"picture": ("labels.png", "result"), "rival": ("community_labels.png", "communities")}
    for panel in files.keys() & screen.panels.keys():
        (file, name), picture = files[panel], screen.picture(panel)
        assert _agreement(screen.image(file), picture[..., 0] > picture[..., 2]) > 0.98
        assert_array_equal(script[name].labels, screen.image(file))


def cut_out(screen, script):
    """What is cut away is dimmed to grey on the screen."""
    kept = screen.image("cutout.png").getchannel("A").point(lambda alpha: alpha > 0)
    assert _agreement(kept, np.ptp(screen.picture("picture"), axis=2) > 30) > 0.97
    assert_array_equal(script["result"].labels, screen.image("labels.png"))


def protein_map(screen, script):
    table, count = screen.table("coordinates.csv"), len(screen.view.data.names)
    axes = [axis for axis in "xyz" if axis in table]
    assert len(axes) == int(screen.settings.used["dimensions"].value)
    same(table[axes][:count], screen.points(axes))
    same(script["points"], screen.points(axes))
    if "pasted_x" in screen.arrays:
        assert list(table.index[count:]) == [f"new{k}" for k in range(7)]
        same(table[axes][count:], screen.points(axes, "pasted_"))
        same(script["placed"], table[axes].loc[list(script["pasted"])])
        assert len(script["placed"]) == table["x"][count:].count() >= 6
    factor = script["result"].factor
    same(screen.table("kernel.csv"), factor @ factor.T)


def molecule(screen, script):
    shown = screen.points()
    same(screen.table("coordinates.csv")[["x", "y", "z"]], shown)
    read = datasets.read_structure(io.BytesIO(screen.file("model.pdb")))
    order = [screen.view.data.names.index(name) for name in read.names]
    assert_allclose(read.coordinates, shown[order], atol=1e-3)
    same(script["result"].coordinates, shown)
    if (truth := screen.view.data.truth) is not None:
        error = np.sqrt(np.mean(np.sum((read.coordinates - truth) ** 2, axis=1)))
        assert error == pytest.approx(float(screen.stats["RMSD"].split()[0]), rel=0.01)


def clusters(screen, script):
    labels = screen.table("clusters.csv")["cluster"]
    assert rand_score(labels, screen.arrays["groups"]) == 1
    assert_array_equal(script["result"].labels, labels)
    # Two clusters have one axis, which the screen turns towards the samples.
    factor = screen.table("clusters.csv").to_numpy()[:, 2:]
    same(pdist(factor) * np.sqrt(2), pdist(screen.points("xy")))


def sheet(screen, script):
    same(screen.table("coordinates.csv").to_numpy()[:, :3], screen.points())
    same(script["result"].coordinates[:, :3], screen.points())


def components(screen, script):
    table = screen.table("loadings.csv")
    for k in range(3):
        same(table[f"component {k + 1}"], screen.arrays[f"sparse{k}"].ravel())
    same(script["result"].components.T, table)


def groups(screen, script):
    factor = screen.table("factor.csv").filter(like="factor").to_numpy()
    same(factor[screen.panels["factor"]["tool"]["rows"]], screen.arrays["factor"])
    same(script["result"].factor, factor)


def parts(screen, script):
    table = screen.table("parts.csv")
    if "factor" in screen.arrays:
        same(table, screen.arrays["factor"])
    else:
        for name, panel in screen.panels.items():
            if name not in ("misfit", "rebuilt"):
                same(table[panel["title"].lower()], screen.arrays[name].ravel())
    same(script["result"].factor, table)


def matrix(screen, script):
    factor = screen.table("factor.csv").to_numpy()
    same(factor @ factor.T, screen.arrays["matrix"])
    same(script["result"].factor @ script["result"].factor.T, screen.arrays["matrix"])


def program(screen, script):
    matrix(screen, script)
    duals = screen.table("duals.csv")["dual"]
    same(screen.view.data.targets @ duals, float(screen.stats["Dual objective"]))
    same(script["result"].objective, float(screen.stats["Objective"]))
    same(script["result"].duals, duals)


def _disc():
    """A bright ground, so that the corner pixel is on the orange side."""
    rows, cols = np.indices((60, 80))
    inside = np.hypot(rows - 30, cols - 45) < 22
    return figures.encoded(np.where(inside[..., None], [20, 60, 140], [250, 200, 90]).astype("u1"))


def _alpha_carbons(mirrored):
    """Their names cannot tell a protein from its mirror image, so one of the two is misjudged."""
    structure = datasets.sample_structure()
    kept = [k for k, name in enumerate(structure.names) if name.endswith(":CA")]
    points = structure.coordinates[kept] * [1, 1, -1 if mirrored else 1]
    return molecules.pdb(tuple(structure.names[k] for k in kept), points, np.zeros(76)).encode()


def _peptide_bounds():
    header, *rows = molecules.sample_bounds().splitlines(True)
    short = [row for row in rows if all(int(n.split(b":")[2]) < 9 for n in row.split(b",")[:2])]
    return b"".join([header, *short])


def _wines():
    return exports.table_csv(
        [f"wine {k}" for k in range(40)], list("abcdefghijklm"), _WINES.values[:40]
    )


_WINES = datasets.sample_table("wine")
PASTED = "".join(f">new{k}\n{s}\n" for k, s in enumerate(datasets.globins().sequences[3::90]))
DISC = {"picture": _disc}
CARBONS = {"data": "structure", "cutoff": 10, "share": 100, "noise": 5}
STROKES = [{"points": [[40, 30], [50, 30]]}, {"brush": "background"}, {"points": [[3, 3], [9, 3]]}]
# The page, its settings, its uploads, what is then done there, and the check.
CASES = {
    "localization": ("localization", {"sensors": 20, "share": 60}, {}, [], localization),
    "completion": ("completion", {"side": 40}, {}, [], completion),
    "a table": ("completion", {"data": "wine"}, {}, [], completion),
    "a picture": ("completion", {"data": "picture"}, {}, [], mended_picture),
    "flipped nodes": ("graphs", {"data": "petersen", "flipped": "1~4"}, {}, [], graph),
    "communities": ("graphs", {"data": "karate"}, {}, [], graph),
    "two sides": ("segmentation", {"data": "upload", "objective": "max_cut"}, DISC, [], sides),
    "side by side": ("segmentation", {"data": "upload", "objective": "both"}, DISC, [], sides),
    "a region": ("segmentation", {"data": "upload"}, DISC, [{"row": 1, "col": 1}], cut_out),
    "an object": (
        "segmentation",
        {"data": "upload", "objective": "scribbles"},
        DISC,
        STROKES,
        cut_out,
    ),
    "sequences": (
        "proteins",
        {"data": "fasta"},
        {"fasta": lambda: proteins._sample_fasta().encode()},
        [{proteins.PASTED.name: PASTED}],
        protein_map,
    ),
    "flat layout": (
        "proteins",
        {"data": "few", "dimensions": 2, "scaling": "range"},
        {},
        [{proteins.PASTED.name: PASTED}],
        protein_map,
    ),
    "flat layout of some pairs": (
        "proteins",
        {"data": "few", "dimensions": 2, "partners": 6, "digits": 2},
        {},
        [],
        protein_map,
    ),
    "flat axes": (
        "proteins",
        {"data": "few", "dimensions": 2, "picture": "axes"},
        {},
        [{proteins.PASTED.name: PASTED}],
        protein_map,
    ),
    "roads": (
        "proteins",
        {"data": "table"},
        {"dissimilarities": lambda: gzip.decompress((BUNDLE / "eurodist.csv.gz").read_bytes())},
        [],
        protein_map,
    ),
    "carbons": ("conformation", CARBONS, {"structure": lambda: _alpha_carbons(0)}, [], molecule),
    "mirrored": ("conformation", CARBONS, {"structure": lambda: _alpha_carbons(1)}, [], molecule),
    "bounds": ("conformation", {"data": "bounds"}, {"bounds": _peptide_bounds}, [], molecule),
    "kernel": ("kernels", {}, {}, [], clusters),
    "unfolding": ("kernels", {"view": "unfold", "data": "upload"}, {"table": _wines}, [], sheet),
    "components": ("factors", {}, {}, [], components),
    "groups": ("factors", {"view": "nmf"}, {}, [], groups),
    "parts": ("factors", {"view": "parts"}, {}, [], parts),
    "table parts": ("factors", {"view": "parts", "data": "upload"}, {"table": _wines}, [], parts),
    "elliptope": ("programs", {}, {}, [], program),
    "theta": ("programs", {"data": "theta", "nodes": 15}, {}, [], program),
    "a file": (
        "programs",
        {"data": "upload"},
        {"program": lambda: programs.sample().encode()},
        [],
        program,
    ),
    "phase": ("programs", {"data": "phase", "length": 8, "readings": 24}, {}, [], matrix),
}


@pytest.mark.parametrize("case", CASES)
def test_what_is_exported_and_compared_is_the_last_frame(views, tmp_path, monkeypatch, case):
    address, chosen, makers, actions, check = CASES[case]
    files = {box: (f"{box}.file", make()) for box, make in makers.items()}
    page = visit(views[address], files, **chosen)
    for action in actions:
        if action.keys() & {"points", "row"}:
            page.apply([action])
            action = {}
        settle(page, **action)
    for name, data in files.values():
        (tmp_path / name).write_bytes(data)
    monkeypatch.chdir(tmp_path)
    screen = Screen(page)
    check(screen, None if check is mended_picture else screen.run_script())
    if address != "completion":  # there, Compare's rows are fitted without the held-out entries
        assert_compare_repeats(screen)


def assert_compare_repeats(screen):
    """The row of the page's own method takes the same steps, and has no shorter time limit."""
    above, (_, row) = screen.view.solved(screen.result), screen.own_trial()
    steps = [[step.stage for step in run.history if step.stage != WORKING] for run in (row, above)]
    assert row.status == above.status and steps[0] == steps[1]
    assert row.history[-1].metrics == pytest.approx(above.history[-1].metrics, nan_ok=True)


def test_every_page_is_among_the_cases():
    assert {address for address, *_ in CASES.values()} == set(entries())


@pytest.mark.parametrize(
    ("pasted", "why"), [(">a\n", "pasted text"), (">a\nMKWV\n" * 201, "201")], ids=["empty", "many"]
)
def test_pasted_text_that_cannot_be_placed_is_refused_and_not_exported(views, pasted, why):
    files = {"fasta": ("few.fa", PASTED.encode())}
    shown = visit(views["proteins"], files, data="fasta", **{proteins.PASTED.name: pasted}).shown
    assert why in finished(Job(recording(shown.view.later(shown.job.result)))).error
    assert len(shown.view.downloads(shown.job.result)[0].make().splitlines()) == 1 + 7

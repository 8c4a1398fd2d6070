"""`rankscope.watch`, without a notebook or a browser."""

import base64
import gzip
import json
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import datasets
import solvers
from ui import arguments, notebook
from ui.notebook import watch
from ui.record import open_view
from ui.workbench import catalogue, own

ROOT = Path(__file__).parents[2]
NETWORK = datasets.sensor_network(10, share=0.9, noise=0)
NAMES = np.array(NETWORK.names)
RANGES = pd.DataFrame(NAMES[NETWORK.pairs], columns=["from", "to"]).assign(range=NETWORK.distances)
ANCHORS = dict(zip(NAMES, NETWORK.anchors, strict=False))
TABLE = pd.DataFrame(np.outer(np.arange(1.0, 13), [1, 2, 3, 5]), columns=list("abcd"))
PIXELS = np.random.default_rng(0).integers(0, 256, (20, 30, 3), dtype=np.uint8)


@pytest.fixture(autouse=True)
def new_kernel(monkeypatch):
    monkeypatch.setattr(notebook, "_CARRIER", notebook._Carrier())


@pytest.fixture(scope="module")
def run():
    return watch("graphs", data="pentagon")


def loaded(page, **settings):
    given = arguments.sort(page, settings)
    return open_view(page, given.settings, given.files)[1].data


def parts(cell):
    found = re.findall(r'data-part="(\w+)">(.*?)<', cell)
    return {name: gzip.decompress(base64.b64decode(data)).decode() for name, data in found}


def descent(problem, factor):
    for _ in range(3):
        factor = factor - 1e-3 * problem.gradient(factor)
        yield factor


def test_a_graphs_labels_follow_its_own_order_of_nodes():
    graph = nx.Graph()
    graph.add_nodes_from([9, "alone", (0, 1), 10, 2], colour=[1, 2])
    graph.add_weighted_edges_from([(2, 9, 5), (9, 10, 1), (10, 2, 2), (10, (0, 1), 0.5)])
    found = watch("graphs", data=graph)
    assert found.data.names == tuple(map(str, graph))
    side = [node for node, label in zip(graph, found.result.labels, strict=True) if label > 0]
    assert found.result.value == nx.cut_size(graph, side, weight="weight") == 7.5


@pytest.mark.parametrize(
    "given",
    [
        {"ranges": RANGES, "anchors": ANCHORS},
        {"data": RANGES, "anchors": pd.DataFrame(ANCHORS, index=["x", "y"]).T},
        {"ranges": NETWORK},
    ],
)
def test_a_network_is_placed_from_tables_or_from_a_record(given):
    found = watch("localization", **given, method="auto", ask=NAMES[-1])
    order = [found.data.names.index(name) for name in NAMES]
    assert np.abs(found.result.positions[order] - NETWORK.truth).max() < 1e-4
    assert NAMES[-1] in found._setting.overlay["card"]["title"]


def test_a_table_arrives_whole_however_it_is_given(tmp_path):
    table = TABLE.mask(TABLE == 9)
    table.to_csv(path := tmp_path / "table.csv", index=False)
    forms = table, table.to_numpy(), table.to_numpy().tolist(), path, str(path)
    for name, form in zip(
        ["data", "table", "matrix"] * 2, [*forms, datasets.read_matrix(path)], strict=True
    ):
        data, matrix = loaded("completion", **{name: form}), np.full(table.shape, np.nan)
        matrix[data.rows, data.cols] = data.values
        np.testing.assert_array_equal(matrix, table)


def test_the_kind_of_data_chooses_the_box():
    for picture in (PIXELS, Image.fromarray(PIXELS), datasets.Picture(pixels=PIXELS)):
        np.testing.assert_array_equal(loaded("segmentation", data=picture).pixels, PIXELS)
    globins = datasets.globins()
    sequences = dict(zip(globins.names[:6], globins.sequences, strict=False))
    items = loaded("proteins", data=sequences, labels=dict(zip(sequences, "xxyyzz", strict=True)))
    assert items.sequences == globins.sequences[:6] and items.labels == tuple("xxyyzz")
    for page, settings, box in [
        ("completion", {"data": PIXELS}, "picture"),
        ("proteins", {"data": np.eye(3)}, "dissimilarities"),
        ("proteins", {"data": "family.FASTA"}, "fasta"),
        ("conformation", {"data": "1abc.pdb.gz"}, "structure"),
        ("factors", {"data": TABLE}, "table"),
        ("factors", {"data": TABLE, "view": "nmf"}, "similarities"),
    ]:
        assert list(arguments.sort(page, settings).files) == [box]


def test_every_upload_box_is_known_and_opens():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "ui").rglob("*.py"))
    known = {box for boxes in arguments.BOXES.values() for box in boxes}
    assert set(re.findall(r'UploadBox\(\s*"(\w+)"', source)) == known
    assert arguments.BOXES.keys() == catalogue.entries().keys()
    for page, boxes in arguments.BOXES.items():
        for box, settings in boxes.items():
            if settings:
                with pytest.raises(solvers.InputError, match=f"boxes are .*'{box}'"):
                    open_view(page, settings)


def test_a_methods_object_gives_the_librarys_answer():
    method = solvers.NonconvexADMM("low_rank", penalty=2.5, max_iterations=7)
    found = watch("graphs", data="petersen", method=method).result
    direct = solvers.max_cut(datasets.sample_graph("petersen").adjacency, method=method)
    assert [step.metrics for step in found.history] == [step.metrics for step in direct.history]


def test_a_function_runs_even_under_a_name_of_ours_and_its_warning_shows():
    calls = []

    def auto(problem, factor):
        calls.append(factor.shape)
        yield from descent(problem, factor)

    found = watch("graphs", data="petersen", method=auto)
    assert calls and "“auto” ended by itself" in found.warnings[0]
    assert "ended by itself" in repr(found) and "ended by itself" in found._repr_html_()
    assert not own.loaded().methods


def test_a_loss_reaches_the_solver_with_its_width():
    mine = solvers.Loss("l1", 2.0, value=np.log1p, slope=lambda size: 1 / (1 + size))
    for loss in (mine, solvers.Loss("geman", width=2.0)):
        given = arguments.sort("completion", {"data": TABLE, "loss": loss})
        with own.adding(given.own):
            used = open_view("completion", given.settings, given.files)[1].solver.keywords
        assert (used["loss"].value, used["loss"].width) == (loss.value, 2)


def test_an_interrupt_ends_the_solve():
    def interrupted(problem, factor):
        yield factor
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        watch("graphs", data="petersen", method=interrupted)
    assert not own.loaded().methods


@pytest.mark.parametrize(
    ("page", "settings", "said"),
    [
        ("graph", {"data": TABLE}, "Did you mean 'graphs'"),
        ("graphs", {"nodez": 30}, "Did you mean 'nodes'"),
        ("graphs", {"data": "peterson"}, "Did you mean 'petersen'"),
        ("graphs", {"lesson": "pentagram"}, "Did you mean 'pentagon'"),
        ("graphs", {"graph": "petersen"}, "write data='petersen'"),
        ("graphs", {"graph": nx.path_graph(3), "data": "petersen"}, "takes no file 'graph'"),
        ("graphs", {"graph": nx.Graph([(1, "1")])}, "print alike"),
        ("graphs", {"method": solvers.PADM()}, "method is 'padm'"),
        ("graphs", {"method": solvers.PADM}, r"give PADM\(\)"),
        ("graphs", {"present": True}, "only in the app"),
        ("completion", {"outliers": 0.1}, "whole percent"),
        ("completion", {"matrx": TABLE}, "Did you mean 'matrix'"),
        ("completion", {"data": TABLE, "matrix": TABLE}, "given twice"),
        ("completion", {"data": NETWORK}, "takes Entries"),
        ("completion", {"data": "absent.csv"}, "absent.csv"),
        ("completion", {"loss": np.abs}, r"solvers\.Loss\(value"),
        ("localization", {"ranges": RANGES}, r"needs anchors=\.\.\."),
        ("localization", {"ranges": NETWORK, "anchors": ANCHORS}, "hold their anchors"),
        ("proteins", {"data": "few", "colour": "Lenght"}, "Did you mean 'Length'"),
    ],
)
def test_a_mistake_is_named(page, settings, said):
    with pytest.raises((solvers.InputError, datasets.ReadError), match=said):
        watch(page, **settings)


def test_a_readers_warning_shows_as_text():
    label = "<b>$x$</b></script>"
    graph = datasets.Graph(
        adjacency=datasets.sample_graph("pentagon").adjacency,
        names=(label, *"abcd"),
        warnings=(label,),
    )
    cell = watch("graphs", graph=graph)._repr_html_()
    assert label not in cell and "⚠ &lt;b&gt;$x$" in cell


def test_plotly_moves_to_another_cell_when_its_own_is_run_again_or_deleted(run, monkeypatch):
    hooks = []
    shell = SimpleNamespace(events=SimpleNamespace(register=lambda _, hook: hooks.append(hook)))
    monkeypatch.setattr(notebook, "_shell", lambda: shell)

    def carries(cell, shows=True, deleted=()):
        shell.parent_header = {"metadata": {"cellId": cell, "deletedCells": list(deleted)}}
        for hook in hooks:
            hook(None)
        return shows and 'data-part="plotly"' in run._repr_html_()

    assert [carries(cell) for cell in "abcab"] == [True, False, False, True, False]
    assert not carries("a", shows=False) and carries("c") and not carries("b")
    assert carries("b", deleted="c") and len(hooks) == 1


def test_a_further_cell_is_small_and_holds_the_whole_run(run):
    first, second = run._repr_html_(), run._repr_html_()
    assert len(first) < 2_500_000 and len(second) < 120_000 and " id=" not in second
    assert json.loads(parts(second)["run"])["run"][-1]["stats"][0][1] == "4"
    assert len(repr(run)) < 100


def test_a_saved_run_stands_alone_and_is_never_half_written(run, tmp_path, monkeypatch):
    run._repr_html_()
    run.save(path := tmp_path / "run.html")
    whole = path.read_text("utf-8")
    assert whole.startswith("<!doctype html>") and "plotly.js v" in whole

    def fill_the_disk(self, text, encoding):
        self.write_bytes(text[:100].encode())
        raise OSError("No space left on device")

    monkeypatch.setattr(Path, "write_text", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        run.save(path)
    with pytest.raises(solvers.InputError, match=r"run\.html"):
        run.save(tmp_path / "run.png")
    assert list(tmp_path.iterdir()) == [path] and path.read_text("utf-8") == whole


def test_importing_the_package_loads_nothing_else():
    program = "import package_init, sys; assert 'watch' in dir(package_init); print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-B", "-c", program], cwd=ROOT / "distribution"
    )
    assert b"numpy" not in loaded and b"streamlit" not in loaded

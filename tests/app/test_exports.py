"""Each page's script is run, and must give the page's own answer."""

import io
import json
import re
from functools import partial

import numpy as np
import pytest

import datasets
from ui.calls import Upload
from ui.player import replay
from ui.views.completion import files as matrices
from ui.views.conformation import files as molecules
from ui.views.graphs import settings as graphs
from ui.views.localization import files as networks
from ui.views.programs import files as programs
from ui.views.proteins import settings as proteins
from ui.workbench import downloads, exports, tables

HOSTILE = 'x\'); raise SystemExit(\'""" unpack ![a](b).csv'


def _peptide():
    """The sample file's first ten residues, which are solved much sooner than all."""
    lines = molecules.sample_structure().splitlines(True)
    return b"".join(line for line in lines if line.startswith(b"ATOM") and int(line[22:26]) <= 10)


def _peptide_bounds():
    header, *rows = molecules.sample_bounds().splitlines(True)
    return b"".join([header, *(row for row in rows if not re.search(rb":\d\d:", row))])


PAGES = [
    ("localization", "positions", {"sensors": 30, "share": 40, "dragged": "0_0.9_0.9"}),
    ("completion", "left", {"side": 40, "method": "sdp_rl"}),
    ("completion", "left", {"side": 40, "hold": "row"}),
    ("completion", "left", {"data": "wine", "typed": "3_4_900.0"}),
    ("graphs", "labels", {}),
    ("graphs", "labels", {"data": "blocks", "q": 0.05, "q_drawn": 0.02}),
    ("localization", "positions", {"sensors": 30, "share": 40, "share_drawn": 60}),
    ("graphs", "labels", {"data": "karate"}),
    ("segmentation", "labels", {}),
    ("proteins", "layout", {"data": "few", "noise": 5, "digits": 3}),
    ("conformation", "coordinates", {"data": "1PTQ", "share": 10}),
    ("kernels", "labels", {"added": "1_2_0"}),
    ("kernels", "coordinates", {"view": "unfold", "data": "digits", "corrupted": 5}),
    ("factors", "components", {"data": "wine"}),
    ("factors", "factor", {"view": "nmf"}),
    ("factors", "factor", {"view": "parts"}),
    ("programs", "objective", {"around": 10}),
    ("programs", "objective", {"data": "typed"}),
    ("programs", "objective", {"data": "rotations"}),
    ("programs", "factor", {"data": "phase"}),
]
UPLOADS = [
    (
        "localization",
        "positions",
        {"data": "upload"},
        {"ranges": networks.sample_ranges, "anchors": networks.sample_anchors},
    ),
    ("completion", "left", {"data": "upload"}, {"matrix": matrices.sample_table}),
    ("graphs", "labels", {"data": "upload"}, {"graph": graphs._sample}),
    ("proteins", "coordinates", {"data": "fasta"}, {"fasta": proteins._sample_fasta}),
    ("proteins", "coordinates", {"data": "table"}, {"dissimilarities": proteins._sample_table}),
    ("conformation", "coordinates", {"data": "bounds"}, {"bounds": _peptide_bounds}),
    (
        "conformation",
        "coordinates",
        {"data": "structure"},
        {"structure": _peptide},
    ),
    ("kernels", "labels", {"data": "upload", "standardize": 1}, {"table": tables._sample}),
    ("factors", "components", {"data": "upload"}, {"table": tables._sample}),
    ("programs", "objective", {"data": "upload"}, {"program": programs.sample}),
]


@pytest.fixture
def offered(monkeypatch):
    makers = {}

    def offer(file, picked=None):
        makers[file.file] = partial(file.make, file.options[2]) if file.options else file.make

    monkeypatch.setattr(downloads, "offer", offer)
    return makers


def assert_script_agrees(offered, job, answer):
    for name, make in offered.items():
        made = make()
        assert len(made) > 0
        if name.endswith(".csv"):
            read = datasets.read_table(io.BytesIO(made))
            assert len(read.values) == len(made.splitlines()) - 1, name
        if name.endswith(".pdb"):
            read = datasets.read_structure(
                io.BytesIO(made.encode() if isinstance(made, str) else made)
            )
            assert len(read.names) == np.isfinite(job.result.coordinates[:, 0]).sum()
    scope = {}
    exec(next(make for name, make in offered.items() if name.endswith(".py"))(), scope)
    shown = getattr(job.result, "final", getattr(job.result, "result", job.result))
    assert getattr(scope["result"], answer) == pytest.approx(
        getattr(shown, answer), abs=1e-4, nan_ok=True
    )


@pytest.mark.parametrize(("page", "answer", "query"), PAGES)
def test_the_script_repeats_a_sample(open_page, settle, played, offered, page, answer, query):
    app = open_page(page, **query)
    app.session_state[f"{page}/tab"] = "Export"
    app.run()
    assert all(f"{name}={value}" in app.code[0].value for name, value in query.items())
    assert_script_agrees(offered, played[-1], answer)


@pytest.mark.parametrize(("page", "answer", "query", "files"), UPLOADS)
def test_the_script_repeats_an_upload_whatever_its_name(
    open_page, settle, played, offered, monkeypatch, tmp_path, page, answer, query, files
):
    app = open_page(page, **query)
    for key, make in files.items():
        made = make()
        upload = Upload(key + HOSTILE, made.encode() if isinstance(made, str) else made)
        app.session_state["inputs"].store(key, upload)
        (tmp_path / upload.name).write_bytes(upload.data)
    settle(app)
    for tab in ("Data", "Export"):
        app.session_state[f"{page}/tab"] = tab
        assert not app.run().exception and not app.error
        assert not any("![a]" in shown.value for shown in [*app.markdown, *app.caption])
    assert any("does not hold your upload" in caption.value for caption in app.caption)
    monkeypatch.chdir(tmp_path)
    assert_script_agrees(offered, played[-1], answer)


def test_a_label_cannot_end_the_replays_data():
    label = "</script><script>alert(1)</script><!--"
    page = replay.page(label, [json.dumps({"caption": label})])
    assert "alert(1)</script>" not in page
    assert json.loads(re.search(r'id="run">(.*?)</script>', page)[1]) == [{"caption": label}]


def test_a_cell_cannot_be_a_formula():
    lines = exports.columns_csv({"name": ["=1+1", "@a"], "x": np.array([-1.0, 2.0])})
    assert lines.decode("utf-8-sig").split() == ["name,x", "'=1+1,-1", "'@a,2"]

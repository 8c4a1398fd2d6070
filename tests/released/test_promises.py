"""Programs, links and files of every release keep working. Each folder here records one."""

import dataclasses
import enum
import inspect
import json
import runpy
import tomllib
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pytest
from scipy import sparse
from streamlit.testing.v1 import AppTest

import datasets
import solvers
import solvers.estimators
from ui.server import jobs
from ui.workbench import lessons
from ui.workbench.controls import Hidden

HERE = Path(__file__).parent
RELEASES = {path.parent: json.loads(path.read_text()) for path in HERE.glob("*/interface.json")}
PACKAGES = {"solvers": solvers, "solvers.estimators": solvers.estimators, "datasets": datasets}


def recorded(*prefixes):
    return [
        pytest.param(folder, name, promised, id=f"{folder.name}-{name}")
        for folder, record in RELEASES.items()
        for name, promised in record.items()
        if name.startswith(prefixes)
    ]


def fingerprint(array):
    array = np.asarray(array.toarray() if sparse.issparse(array) else array, dtype=float)
    return [f"shape {array.shape}", f"sum {np.nansum(np.abs(array)):.6g}"]


def data_fingerprint(data):
    for field in ("distances", "values", "adjacency", "upper", "pixels"):
        if hasattr(data, field):
            return fingerprint(getattr(data, field))
    return []


def open_link(page, settings):
    app = AppTest.from_file(str(HERE.parents[1] / "ui" / "main.py"), default_timeout=180).run()
    app.switch_page(f"../pages/{page}.py").query_params.update(settings)
    app.run()
    jobs.cancel_all()
    assert not app.exception and not any("The link sets" in item.value for item in app.warning)
    return app, app.session_state[f"{page}/page"][0]


def interface(thing):
    if inspect.isfunction(thing):
        for place, parameter in enumerate(inspect.signature(thing).parameters.values()):
            position = "" if parameter.kind == parameter.KEYWORD_ONLY else f"{place}: "
            default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
            yield position + parameter.name + default
            yield position + parameter.name  # a required argument may gain a default
    elif not inspect.isclass(thing):
        return
    elif issubclass(thing, enum.Enum):
        yield from (f"{member.name}={member.value}" for member in thing)
    else:
        yield from dir(thing)
        yield from (f"is a {base.__name__}" for base in thing.__mro__)
        if hasattr(thing, "fit"):
            yield from (f"argument {fact}" for fact in interface(thing.__init__))
        if dataclasses.is_dataclass(thing):
            yield from (field.name for field in dataclasses.fields(thing))


@pytest.mark.parametrize(("folder", "name", "promised"), recorded("solvers.", "datasets."))
def test_a_public_name_keeps_its_interface(folder, name, promised):
    package, attribute = name.rsplit(".", 1)
    assert attribute in PACKAGES[package].__all__
    assert set(promised) <= set(interface(getattr(PACKAGES[package], attribute)))


@pytest.mark.parametrize(("folder", "name", "promised"), recorded("tables/"))
def test_an_exported_file_opens_whole(folder, name, promised):
    path = folder / name
    if path.stem in ("ranges", "positions"):
        read = datasets.read_ranges(path.with_stem("ranges"), path.with_stem("positions"))
        array = read.distances if path.stem == "ranges" else read.anchors
    else:
        reader, field = {
            "completed": (datasets.read_matrix, "values"),
            "deviation": (datasets.read_matrix, "values"),
            "program": (datasets.read_sdp, "constraints"),
            "suspects": (datasets.read_matrix, "values"),
            "loadings": (datasets.read_table, "values"),
            "model": (datasets.read_structure, "coordinates"),
            "labels": (datasets.read_image, "pixels"),
        }[path.stem]
        array = getattr(reader(path), field)
    assert fingerprint(array) == promised


@pytest.mark.parametrize(("folder", "name", "promised"), recorded("scripts/"))
def test_an_exported_script_runs_on_the_same_data(folder, name, promised):
    scope = runpy.run_path(str(folder / name))
    assert data_fingerprint(scope.get("data")) == promised
    assert scope["result"].status != solvers.Status.NUMERICAL_FAILURE


@pytest.mark.parametrize(
    ("folder", "link"),
    [
        pytest.param(folder, link, id=f"{folder.name}-{number}")
        for folder in RELEASES
        for number, link in enumerate((folder / "links.txt").read_text().split())
    ],
)
def test_a_link_restores_its_settings_and_data(folder, link):
    page, _, query = link.partition("?")
    settings = dict(parse_qsl(query))
    app, page = open_link(page, settings)
    for name in settings.keys() & {"lesson", "step", "question", "notes"}:
        assert page.link(page.settings)[name] == settings.pop(name)
    for name, raw in settings.items():
        control, held, _ = page.settings.used[name]
        assert app.query_params.get(name) in (raw, [raw]) or held == control.usual, name
        if not isinstance(control, Hidden):
            assert held == (raw if isinstance(held, str) else float(raw)), name
    promised = json.loads((folder / "link_data.json").read_text())[link]
    assert data_fingerprint(getattr(page.shown.view, "data", None)) == promised


@pytest.mark.parametrize("names", [*HERE.glob("*/lessons/names.txt")], ids=lambda p: p.parts[-3])
def test_every_lesson_keeps_its_name_and_stored_ones_open_whole(names, monkeypatch):
    for link in names.read_text().split():
        page, name = link.split("?lesson=")
        assert name in lessons.of(page), link
    monkeypatch.setenv(lessons.FOLDER_VARIABLE, str(names.parent))
    for path in names.parent.glob("*.toml"):
        stored = tomllib.loads(path.read_text("utf-8"))
        page, _ = stored.pop("page"), stored.pop("version")
        lesson = dataclasses.asdict(lessons.of(page)[f"own-{path.stem}"])
        assert stored.items() <= lesson.items()
        opened = open_link(page, {"lesson": f"own-{path.stem}"})[1]
        assert not opened.lesson_faults()

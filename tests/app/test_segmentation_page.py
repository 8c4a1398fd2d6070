"""Learned features on the page: the download and who may start it, the graph, and the soft edge."""

import base64
import io
import json

import numpy as np
import pytest
from PIL import Image
from streamlit import config

import solvers
from solvers.internal import Progress, network_hub
from ui.calls import Upload
from ui.player.figures import encoded
from ui.record import open_view, record
from ui.server import lifespan
from ui.views.segmentation import model
from ui.views.segmentation.strokes import DRAWN
from ui.workbench import challenge, fetching

INSIDE = np.hypot(*np.mgrid[-30:30, -40:40]) < 18
DISC = encoded(np.where(INSIDE[..., None], [220, 60, 40], [30, 70, 160]).astype(np.uint8))
FILES = {"picture": Upload("disc.png", DISC)}
STROKES = json.dumps([[1, [[0.45, 0.5], [0.55, 0.5]]], [2, [[0.05, 0.1], [0.05, 0.9]]]])
BUTTON = "Download the network (88 MB)"


class Absent:
    """A hub whose downloads fail, until it is given a `file`."""

    def __init__(self):
        self.asked, self.file, self.here = 0, None, None

    def fetch(self):
        self.asked += 1
        yield Progress("Downloading", 0.5)
        if self.file is None:
            raise network_hub.DownloadError("The hub could not be reached")
        self.here = self.file


@pytest.fixture
def absent(monkeypatch):
    hub = Absent()
    monkeypatch.setattr(network_hub, "fetch", hub.fetch)
    monkeypatch.setattr(network_hub, "downloaded", lambda: hub.here)
    for name in (fetching.VARIABLE, model.FOLDER_VARIABLE):
        monkeypatch.delenv(name, raising=False)
    return hub


def button(app, label=BUTTON):
    return next((found for found in app.button if found.label == label), None)


def test_only_the_button_downloads_and_a_failure_loses_nothing(
    absent, open_page, settle, live, upload
):
    query = {"data": "upload", "objective": "scribbles", "features": "learned", "seed": "3"}
    app = open_page("segmentation", **query)
    upload(app, "picture", "disc.png", DISC)
    live(app).change({DRAWN.name: STROKES})
    assert button(settle(app)) and absent.asked == 0
    button(app).click().run()
    assert absent.asked == 1 and "could not be reached" in app.error[0].value
    assert {name: np.ravel(value)[0] for name, value in app.query_params.items()} == query
    settle(button(app, "Go back to colour").click().run())
    assert np.mean(live(app).shown.job.result.labels == INSIDE) > 0.98 and absent.asked == 1


def test_after_the_download_the_page_solves_by_itself(
    absent, learned_model, open_page, settle, live
):
    absent.file = learned_model / "model.safetensors"
    app = open_page("segmentation", features="learned", data="chelsea")
    button(app).click().run()
    assert live(app).shown is not None and button(app) is None
    shown = live(settle(app)).shown
    script = "\n".join(shown.view.script(shown.job.result))
    assert "features='learned'" in script and "model" not in script


def test_on_a_shared_server_only_its_owner_can_allow_it(absent, open_page, settle, monkeypatch):
    monkeypatch.setattr(lifespan, "is_shared", lambda headers: True)
    app = open_page("segmentation", features="learned")
    assert button(app) is None and fetching.VARIABLE in app.warning[0].value
    monkeypatch.setenv(fetching.VARIABLE, "1")
    assert button(settle(app)) and absent.asked == 0


@pytest.mark.parametrize(
    ("address", "hosts", "headers", "shared"),
    [
        ("127.0.0.1", ["localhost", "::1"], ["Host", "Origin"], False),
        ("0.0.0.0", [], [], True),
        (None, [], [], True),
        ("127.0.0.1", ["rankscope.example.org"], [], True),
        ("127.0.0.1", [], ["X-Forwarded-For"], True),
    ],
)
def test_which_servers_are_shared(monkeypatch, address, hosts, headers, shared):
    options = {"server.address": address, "server.allowedHosts": hosts}
    monkeypatch.setattr(config, "get_option", options.get)
    assert lifespan.is_shared(headers) == shared


def test_a_wrong_folder_is_reported_without_its_path(absent, monkeypatch, tmp_path):
    monkeypatch.setenv(model.FOLDER_VARIABLE, str(tmp_path))
    with pytest.raises(solvers.InputError, match="holds no `model.safetensors`") as error:
        open_view("segmentation", {"features": "learned"})
    assert str(tmp_path) not in str(error.value) and absent.asked == 0


def lit(address):
    picture = Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2])))
    return np.asarray(picture.convert("L").resize(INSIDE.shape[::-1]), dtype=float)


@pytest.mark.parametrize("objective", ["regions", "max_cut", "community"])
def test_a_click_lights_up_the_pixels_own_side(objective):
    chosen = {"data": "upload", "objective": objective}
    result = record("segmentation", chosen, FILES).result
    inner, outer = (
        lit(open_view("segmentation", chosen | {"pixel": at}, FILES)[1].overlay(result)["ties"])
        for at in ("30_40", "5_5")
    )
    assert (inner - outer)[INSIDE].mean() > 30 and (outer - inner)[~INSIDE].mean() > 10


@pytest.mark.parametrize("chosen", [{"objective": "scribbles", DRAWN.name: STROKES}, {}])
def test_the_soft_cut_out_fades_at_its_edge_alone(chosen):
    run = record("segmentation", {"data": "upload", "pixel": "30_40", **chosen}, FILES)
    files = {d.file: d.make(d.options[2]) for d in run.view.downloads(run.result) if d.options}
    hard, soft = (
        np.asarray(Image.open(io.BytesIO(files[name])).getchannel("A"))
        for name in ("cutout.png", "soft_cutout.png")
    )
    assert set(np.unique(hard)) == {0, 255} and np.mean((soft > 127) == INSIDE) > 0.98
    assert 0 < np.mean((soft > 0) & (soft < 255)) < 0.2
    assert (soft[30, 40], soft[0, 0]) == (255, 0)


def test_on_learned_features_the_lessons_cut_parts_the_crockery_from_the_table(
    learned_model, opened
):
    page = opened("segmentation", lesson="graph", features="learned")
    labels = page.shown.job.result.labels
    crockery, table = labels[[300, 40, 140], [130, 290, 290]], labels[[20, 380, 60], [20, 570, 550]]
    assert len(set(crockery)) == len(set(table)) == 1 and crockery[0] != table[0]
    assert page.verdict() == challenge.MET

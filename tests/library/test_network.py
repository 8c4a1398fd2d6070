"""The pretrained network: its download, against a stand-in for the hub, and its forward pass."""

import hashlib
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import huggingface_hub
import numpy as np
import pytest
from huggingface_hub import constants
from safetensors.numpy import save_file

import datasets
import solvers
from solvers.core.loop import finish
from solvers.tasks.segmentation import network
from solvers.tasks.segmentation.network import hub, transformer, weights

CONTENT = bytes(range(256)) * 400


class Hub(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.answer(200)

    def do_GET(self):
        self.server.gate.wait()
        self.answer(self.server.status)
        self.wfile.write(self.server.content)

    def answer(self, status):
        self.server.asked.append(self.path)
        self.send_response(status)
        self.send_header("X-Repo-Commit", hub.REVISION)
        self.send_header("ETag", hub.SHA256)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()

    def log_message(self, *args):
        pass


@pytest.fixture
def served(monkeypatch, tmp_path):
    """The real client, with an empty cache, talks to a server of the test's own."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Hub)
    server.content, server.status, server.asked, server.gate = CONTENT, 200, [], threading.Event()
    server.gate.set()
    address = f"http://127.0.0.1:{server.server_port}"
    template = address + "/{repo_id}/resolve/{revision}/{filename}"
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(constants, "ENDPOINT", address)
    monkeypatch.setattr(constants, "HUGGINGFACE_CO_URL_TEMPLATE", template)
    monkeypatch.setattr(constants, "HF_HUB_CACHE", str(tmp_path))
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", False)
    monkeypatch.setattr(hub, "SHA256", hashlib.sha256(CONTENT).hexdigest())
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def left_in(cache):
    files = (path for path in cache.glob("models--*/**/*") if path.is_file() or path.is_symlink())
    return [path for path in files if path.parent.name != "refs"]


def test_the_pinned_file_is_fetched_once_with_its_size_stated(served):
    assert hub.downloaded() is None and not served.asked
    assert "88 MB" in list(hub.fetch())[0].doing
    assert {path.split("/")[-2] for path in served.asked if "resolve" in path} == {hub.REVISION}
    served.asked.clear()
    assert finish(hub.fetch()).read_bytes() == CONTENT and not served.asked


@pytest.mark.parametrize(
    ("fault", "cause"),
    [({"status": 403}, "403"), ({"content": CONTENT[::-1]}, "wrong checksum")],
)
def test_a_failed_download_says_why_and_leaves_nothing(served, tmp_path, fault, cause):
    vars(served).update(fault)
    with pytest.raises(hub.DownloadError, match=f"88 MB.*{cause}.*name a folder"):
        finish(hub.fetch())
    assert hub.downloaded() is None and not left_in(tmp_path)
    served.status, served.content = 200, CONTENT
    assert finish(hub.fetch()).read_bytes() == CONTENT


def test_a_download_that_is_given_up_leaves_nothing(served, tmp_path):
    served.gate.clear()
    steps = hub.fetch()
    next(steps), next(steps)
    steps.close()
    served.gate.set()
    while any(thread.name == "download" for thread in threading.enumerate()):
        time.sleep(0.01)
    assert hub.downloaded() is None and not left_in(tmp_path)


def test_offline_the_message_says_so(served, monkeypatch):
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    with pytest.raises(hub.DownloadError, match="could not be reached"):
        solvers.segment(np.eye(8), features="learned")


def test_a_file_damaged_in_the_cache_is_not_used_and_is_fetched_again(served):
    finish(hub.fetch()).write_bytes(CONTENT[:100])
    assert hub.downloaded() is None
    assert finish(hub.fetch()).read_bytes() == CONTENT


def test_colour_never_turns_to_the_hub(served):
    assert solvers.segment(np.eye(8), objective="max_cut").labels.max() == 1
    assert not served.asked


def test_a_named_folder_must_hold_this_network_as_safetensors(served, tmp_path):
    def refused(words):
        with pytest.raises(solvers.InputError, match=words):
            finish(network.describe(np.zeros((4, 4, 3)), tmp_path))

    (tmp_path / "pytorch_model.bin").write_bytes(CONTENT)
    refused("No other format")
    (tmp_path / weights.FILE).write_bytes(CONTENT)
    refused("cannot be read")
    save_file({"layernorm.weight": np.ones(3, np.float32)}, tmp_path / weights.FILE)
    refused("another network")
    assert not served.asked


@pytest.mark.parametrize("shape", [(1, 1), (400, 600), (1, 5000), (3000, 2), (37, 900)])
def test_any_picture_gets_about_a_thousand_whole_patches(shape):
    height, width, _ = network.network_input(np.zeros((*shape, 3))).shape
    assert height % 14 == width % 14 == 0 and 900 <= height * width / 14**2 <= 1100


def test_the_forward_pass_gives_the_numbers_of_the_reference_implementation(learned_model):
    """The expected ones are from `Dinov2Model` of transformers, as in benchmarks/network.py."""
    image = np.sin(np.arange(42 * 70 * 3, dtype=float) ** 0.5).reshape(42, 70, 3) / 2 + 0.5
    found = finish(transformer.forward(weights.load(learned_model / weights.FILE), image))
    expected = [[1.4424, 0.4175, -2.7929], [-0.3416, -0.0554, 0.6808], [0.6966, -1.3292, 0.6846]]
    np.testing.assert_allclose(found[[0, 5, 11], [0, 1, 2], [4, 2, 0], :3], expected, atol=2e-3)


def test_a_picture_is_described_once_and_offline(learned_model, monkeypatch):
    monkeypatch.setattr(huggingface_hub, "hf_hub_download", None)
    monkeypatch.setattr(network, "PATCHES", 54)
    pixels = datasets.sample_picture("chelsea", side=90).pixels / 255
    shares = [step.done for step in network.describe(pixels)]
    assert shares == [layer / 12 for layer in range(12)]
    assert not list(network.describe(pixels.copy(), learned_model))
    found = finish(network.describe(pixels))
    assert found.shape == (12, 6, 9, 384) and not found.flags.writeable
    assert not np.allclose(finish(network.describe(pixels[:, ::-1])), found)

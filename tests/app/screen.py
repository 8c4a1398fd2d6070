"""A page as its visitor has it: the last frame with its overlay, the exports and the script."""

import base64
import contextlib
import io
import json
from unittest.mock import patch

import numpy as np
import pandas as pd
from PIL import Image

from tests.app.waiting import finished
from ui.calls import Upload
from ui.player.recorder import Recorder
from ui.server.sessions import Session
from ui.workbench import scripts
from ui.workbench.live import LivePage
from ui.workbench.settings import Inputs, Unread
from ui.workbench.study import trial
from ui.workbench.study.design import Design


def _unpacked(found):
    if "$array" not in found:
        return found
    data = base64.b64decode(found["$array"])
    return np.frombuffer(data, f"<{found['kind']}").reshape(found["shape"])


def decoded(message):
    return json.loads(message, object_hook=_unpacked)


def visit(derive, files, **chosen):
    """Open a view with `files`, which are (name, bytes) by box, and wait for its solve."""
    page = LivePage(derive.__module__.split(".")[2], derive, Session(), Inputs())
    for box, (name, data) in files.items():
        page.inputs.store(box, Upload(name, data))
    return settle(page, **chosen)


def settle(page, **chosen):
    page.change({name: str(value) for name, value in chosen.items()})
    while True:
        try:
            finished(page.refresh().job)
            return page
        except Unread as unread:
            call = unread.call
            page.inputs.reads[call.box] = call.key, call.read()


class Screen:
    def __init__(self, page):
        shown = page.shown
        assert shown.job.error is None
        self.address, self.settings = page.address, shown.settings
        self.view, self.result = shown.view, shown.job.result
        if work := self.view.later(self.result):
            shown.added |= work(Recorder())
        notes, frame = shown.notes(True), decoded(shown.job.messages[-1])
        overlay = decoded(notes["overlay"])
        self.panels = {p["name"]: p for p in decoded(shown.job.messages[0])["panels"]}
        self.arrays, self.warnings = frame["arrays"] | overlay, notes["warnings"]
        self.stats = {name: value for name, value, _ in overlay.get("stats", frame["stats"])}
        self.downloads = {file.file: file for file in self.view.downloads(self.result)}

    def points(self, axes="xyz", prefix=""):
        return np.column_stack([self.arrays[prefix + axis] for axis in axes])

    def picture(self, name):
        data = base64.b64decode(self.arrays[name].partition(",")[2])
        return np.asarray(Image.open(io.BytesIO(data)), dtype=float)

    def file(self, name):
        download = self.downloads[name]
        made = download.make(download.options[2]) if download.options else download.make()
        return made.encode() if isinstance(made, str) else made

    def table(self, name, **options):
        return pd.read_csv(io.BytesIO(self.file(name)), index_col=0, **options)

    def image(self, name):
        return Image.open(io.BytesIO(self.file(name)))

    def own_trial(self):
        """The row of the page's own method in a comparison, and the result behind it."""
        plan, solved = Design(self.address, self.settings, self.view), []
        study, kind = plan.study(), type(self.view)
        assert study.unlimited == plan.entrants[plan.own][0]
        chosen, score = study.chosen(study.unlimited, study.cases[0]), kind.score

        def noting(view, result, check):
            solved.append(view.solved(result))
            return score(view, result, check)

        with patch.object(kind, "score", noting):
            row = trial.run(
                self.address, chosen, self.settings.inputs, lambda _: None, study.tracks
            )
        return row, solved[0]

    def run_script(self):
        """The names that the exported script leaves."""
        scope, steps = {}, self.view.script(self.result)
        with contextlib.redirect_stdout(io.StringIO()):
            exec(scripts.program(steps, self.view.answer, False), scope)
        return scope

"""Where the page finds the network for learned features. Looking never starts a download."""

import os
from pathlib import Path

import solvers
from solvers.internal import network_hub, network_weights
from ui.views.segmentation.settings import FEATURES
from ui.workbench.controls import Button
from ui.workbench.settings import Incomplete, Unfetched

FOLDER_VARIABLE = "RANKSCOPE_MODEL"
_ABSENT = (
    f"Learned features come from a pretrained network, Meta's `{network_weights.MODEL}`, which is "
    "not on the server yet. It is downloaded once from the Hugging Face hub, and then works "
    "offline. No picture is sent to the hub, and your picture, strokes and settings stay as they "
    "are."
)


def find() -> Path:
    """The file of the weights. Given that, `segment` does not turn to the hub."""
    if named := os.environ.get(FOLDER_VARIABLE):
        try:
            return network_weights.in_folder(named)
        except solvers.InputError:
            # The library's message holds the path, which is no visitor's business.
            raise Incomplete(
                f"The folder that `{FOLDER_VARIABLE}` names on this server holds no "
                f"`{network_weights.FILE}`. Set Features to “Colour”, which needs none."
            ) from None
    if file := network_hub.downloaded():
        return file
    label = f"Download the network ({network_hub.SIZE})"
    instead = Button("Go back to colour", {FEATURES.name: "colour"})
    raise Unfetched(_ABSENT, label, network_hub.fetch, instead)

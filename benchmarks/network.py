"""The NumPy forward pass against the reference. This suite alone needs torch and transformers."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import datasets
from benchmarks.measure import MissingData, table, timed
from solvers.core.loop import finish
from solvers.tasks.segmentation import network
from solvers.tasks.segmentation.network import hub, transformer, weights


def reference(data: Path | None) -> None:
    """Both get the same resized picture. A difference is the largest over all twelve layers."""
    try:
        import torch
        from transformers import Dinov2Model
    except ImportError:
        raise MissingData("needs the packages torch and transformers") from None
    model = Dinov2Model.from_pretrained(weights.MODEL, revision=hub.REVISION, use_safetensors=True)
    ours = weights.load(finish(hub.fetch()))

    def theirs(image: np.ndarray) -> np.ndarray:
        standard = ((image - transformer.MEAN) / transformer.DEVIATION).transpose(2, 0, 1)
        with torch.no_grad():
            states = model(torch.from_numpy(standard[None]), output_hidden_states=True)
            return np.stack([model.layernorm(s)[0, 1:].numpy() for s in states.hidden_states[1:]])

    def rows() -> Iterator[list[object]]:
        pictures = {name: datasets.sample_picture(name).pixels for name in ("coffee", "astronaut")}
        pictures["a strip of coffee"] = pictures["coffee"][150:190]
        for name, pixels in pictures.items():
            image = network.network_input(pixels / 255)
            found, seconds = timed(finish, transformer.forward(ours, image))
            expected, their_seconds = timed(theirs, image)
            difference = np.abs(found.reshape(expected.shape) - expected).max()
            patches = f"{found.shape[2]} × {found.shape[1]}"
            yield [name, patches, float(difference), float(expected.std()), seconds, their_seconds]

    header = ["Picture", "Patches", "Largest difference", "Features' deviation"]
    table([*header, "Seconds", "Seconds of transformers"], rows())


CASES = [reference]

"""The polish's call of `mend_sensors`."""

from collections.abc import Generator

from ...core.arrays import Bools, Floats
from ...core.range_loss import RangeLoss
from .network import Network
from .rivals import mend_sensors


def undo_reflections(
    network: Network, loss: RangeLoss, positions: Floats, known: Bools, rng: object
) -> Generator[None, None, tuple[Floats, Bools]]:
    return mend_sensors(network, loss, positions, known)

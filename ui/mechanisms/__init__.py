"""Each method's own panels. A method without an entry here gets a chart of what it reports."""

from collections.abc import Callable

import solvers
from solvers.internal import Method
from ui.mechanisms.aagd import TwoFactors
from ui.mechanisms.admm import Hardening
from ui.mechanisms.padm import Selector
from ui.mechanisms.plain import Plain
from ui.mechanisms.ppa import Threshold
from ui.mechanisms.sdp_rl import Weights
from ui.player.mechanism import Mechanism

_PANELS: dict[type[Method], Callable[..., Mechanism]] = {
    solvers.PADM: Selector,
    solvers.NonconvexADMM: Hardening,
    solvers.SDPRL: Weights,
    solvers.AAGD: TwoFactors,
    solvers.PPA: Threshold,
}


def of(method: Method) -> Mechanism | None:
    if not method.reports:
        return None
    return _PANELS.get(type(method), Plain)(method)

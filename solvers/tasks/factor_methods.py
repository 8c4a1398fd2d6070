"""What the tasks on a `FactoredProblem` share: which method takes which loss."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from ..core.arrays import Floats
from ..core.checks import InputError
from ..core.factored import FactoredProblem, FactorIterate
from ..core.loop import Steps, relay
from ..core.losses import Loss, RobustLoss, choose_loss
from ..core.method import Method
from ..methods.catalogue import choose_any
from ..methods.factor_method import FactorMethod, Problem
from ..methods.sdp_rl.sdp_rl import SDPRL

# The gradient's size, as a share of its first, at which these tasks' answers no longer change.
_TOLERANCE = 1e-5


def method_and_loss(
    method: object, loss: object, offered: Mapping[str, Method]
) -> tuple[Method, Loss | None]:
    """A task's two arguments. None is the square loss, which all but SDP-RL take by default."""
    chosen, named = choose_any(method, offered), choose_loss(loss)
    robust = isinstance(chosen, SDPRL)
    if named == "auto":
        return chosen, Loss("l1") if robust else None
    either = chosen is offered["auto"] or isinstance(chosen, FactorMethod)
    if not either and robust == (named == "square"):
        raise InputError(
            f'method={chosen.name!r} cannot minimise loss={loss!r}: "sdp_rl" takes the robust '
            'losses, and the others "square".'
        )
    return chosen, named if isinstance(named, Loss) else None


def own_steps(
    method: FactorMethod, problem: FactoredProblem, loss: RobustLoss | None, factor: Floats
) -> Steps[FactorIterate]:
    stated = Problem(partial(problem.objective, loss=loss), partial(problem.gradient, loss=loss))
    in_use = loss.in_use if loss else {}
    steps = method.filled(tolerance=_TOLERANCE).steps(stated, factor)
    return relay(steps, lambda step: replace(step, metrics={**step.metrics, **in_use}))

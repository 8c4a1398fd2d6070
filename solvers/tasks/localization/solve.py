"""One run of `localize`, from the first layout to the covariances."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ...core.factored import FactorIterate
from ...core.loop import Steps, finish, relay
from ...core.memo import Memo
from ...core.results import WORKING, Outcome, Status, working
from ...core.spectral import soft_rank
from ...methods.distances.lifted_stress import flatten
from ...methods.factor_method import FactorMethod, Problem
from ...methods.padm.adm import MatrixIterate
from ...methods.padm.padm import PADM
from .confidence import Confidence, assess
from .layout import Sketch, first_layout, waiting
from .network import Network
from .noise import NoiseModel
from .refine import Fit, Survey, refine
from .results import LocalizationIterate
from .rivals import find_rivals
from .semidefinite import Options, Relaxation
from .sparse_route import solve_sparse
from .stress import Stress

# Past this many links or steps, estimating the noise takes long enough to be worth interrupting.
_QUICK_PILOT, _UNSEEN_STEPS = 4000, 50
_FLATTENING_SWEEPS = 10


class Solve:
    """The attributes are filled in as `steps` gets to them, and are None until then."""

    def __init__(self, network: Network, options: Options, polish: bool, seed: int) -> None:
        self.network, self._options, self._polish = network, options, polish
        self._rng = np.random.default_rng(seed)
        self._shown: LocalizationIterate | None = None
        self._iteration = 0
        self._doing = "Checking the layout and the anchors"
        self.positions = np.zeros((network.links.n_nodes, network.dimension))
        self.positions[~network.free] = network.anchors
        self.rank: int | None = None
        self.noise: NoiseModel | None = None
        self.survey: Survey | None = None
        self.confidence: Confidence | None = None
        # The misfit of such an answer says nothing about the ranges.
        self.method_failed = False

    def steps(self) -> Steps[LocalizationIterate]:
        method = self._options.method
        if isinstance(method, FactorMethod):
            fit, outcome = yield from self._by_descent(method)
        elif method.name == "auto":
            fit = yield from relay(solve_sparse(self.network, self._rng), self._from_sketch)
            outcome = _polished(fit)
        else:
            fit, outcome = yield from self._semidefinite()
        self.network, self.positions, self.noise = fit.network, fit.positions, fit.noise
        self.survey = fit.survey
        self._doing = "Working out how sure each position is"
        checks = waiting(assess(fit, self._rng), fit.positions)
        self.confidence = yield from relay(checks, self._from_sketch)
        return outcome

    def _by_descent(
        self, method: FactorMethod
    ) -> Generator[LocalizationIterate, None, tuple[Fit, Outcome]]:
        pilot = yield from self._piloted()
        layout = finish(first_layout(self.network, self._rng, 0))
        stress = Stress(self.network, layout)

        def rename(step: FactorIterate) -> LocalizationIterate:
            shown = self._from_sketch(Sketch(step.stage, stress.layout(step.factor)))
            self._shown = replace(shown, **step.header(**shown.metrics))
            return self._shown

        steps = method.steps(Problem(stress.objective, stress.gradient), stress.start)
        outcome = yield from relay(steps, rename)
        return (yield from self._finished(self.positions.copy(), pilot, outcome))

    def _piloted(self) -> Generator[LocalizationIterate, None, Fit]:
        memo = Memo(self._rng, self.network)
        if memo.value is None:
            memo.keep((yield from relay(self._pilot(), self._from_sketch)))
        pilot: Fit = memo.value
        self.network, self.noise, self.survey = pilot.network, pilot.noise, pilot.survey
        return pilot

    def _semidefinite(self) -> Generator[LocalizationIterate, None, tuple[Fit, Outcome]]:
        pilot = yield from self._piloted()
        network = self.network
        relaxation = Relaxation(network, pilot, self._options)
        factor = np.empty(0)

        def from_matrix(step: MatrixIterate) -> LocalizationIterate:
            nonlocal factor
            factor, self.rank = step.factor, int(step.metrics["rank"])
            self.positions = relaxation.layout(factor)
            self._shown = LocalizationIterate(
                **step.header(misfit=self._misfit()),
                positions=network.restore(self.positions),
                spectrum=step.eigenvalues / (step.eigenvalues.sum() or 1),
            )
            return self._shown

        outcome = yield from relay(relaxation.steps(), from_matrix)
        method = self._options.method
        if isinstance(method, PADM) and self._options.turned:
            outcome = method.why_not(outcome, self.rank or 0, network.dimension)
        # What X holds beyond d dimensions tells a sensor between two mirror images which way to go.
        layout = relaxation.layout(factor, spare=1)
        finish(flatten(network.links, layout, network.free, network.dimension, _FLATTENING_SWEEPS))
        start = np.ascontiguousarray(layout[:, : network.dimension])
        return (yield from self._finished(start, pilot, outcome))

    def _finished(
        self, start: Floats, pilot: Fit, outcome: Outcome
    ) -> Generator[LocalizationIterate, None, tuple[Fit, Outcome]]:
        """A named method's answer, after a polish from `start` if one is wanted."""
        if not self._polish:
            self.method_failed = outcome.doubtful
            fit = Fit(self.network, self.positions, pilot.noise, converged=True)
            return (yield from self._with_rivals(fit, pilot)), outcome
        fit = yield from relay(refine(self.network, start), self._from_sketch)
        polished = _polished(fit)
        status = outcome.status if fit.converged else polished.status
        fit = yield from self._with_rivals(fit, pilot)
        if outcome.doubtful:
            return fit, outcome._replace(status=status)
        return fit, Outcome(status, f"{outcome.message} {polished.message}")

    def _pilot(self) -> Generator[Sketch, None, Fit]:
        """The sparse solve that estimates the noise. It shows itself only if it takes long."""
        sketches = solve_sparse(self.network, self._rng)
        try:
            for _ in range(_UNSEEN_STEPS if len(self.network.links) <= _QUICK_PILOT else 1):
                sketch = next(sketches)
        except StopIteration as end:
            return end.value
        yield Sketch("pilot", sketch.positions)
        return (yield from waiting(sketches, sketch.positions))

    def _with_rivals(self, fit: Fit, pilot: Fit) -> Generator[LocalizationIterate, None, Fit]:
        """A named method keeps its own answer, and the pilot's is one of its rivals."""
        loss = fit.noise.loss(fit.network)
        search = find_rivals(fit.network, loss, fit.positions, [pilot.positions], adopt=False)
        _, rivals = yield from relay(waiting(search, fit.positions), self._from_sketch)
        return replace(fit, rivals=rivals, survey=pilot.survey)

    def _from_sketch(self, sketch: Sketch) -> LocalizationIterate:
        network, layout = self.network, sketch.positions
        if sketch.stage == WORKING and self._shown is not None:
            return working(self._shown, self._doing)
        self.positions = layout[:, : network.dimension]
        continued = self._shown is not None and self._shown.stage == sketch.stage
        self._iteration = self._iteration + 1 if continued else 1
        centred = layout - layout.mean(axis=0)
        values = np.linalg.eigvalsh(centred.T @ centred)[::-1]
        values = values[values > 1e-12 * values[0]]
        self._shown = LocalizationIterate(
            stage=sketch.stage,
            iteration=self._iteration,
            inner=sketch.stage == WORKING,
            metrics={"rank": max(soft_rank(values), network.dimension), "misfit": self._misfit()},
            positions=network.restore(self.positions),
            spectrum=values / (values.sum() or 1),
        )
        return self._shown

    def _misfit(self) -> float:
        links = self.network.links
        errors = links.lengths - links.spans(self.positions)
        return float(self.network.unit * np.sqrt(np.mean(errors**2)))


def _polished(fit: Fit) -> Outcome:
    if fit.converged:
        return Outcome(Status.CONVERGED, "Gauss-Newton no longer improves the fit to the ranges.")
    return Outcome(
        Status.ITERATION_LIMIT,
        "Gauss-Newton was still improving the fit slightly; parts of the network may flex.",
    )

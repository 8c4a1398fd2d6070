"""Small CVXPY models as people write them, and random ones with a known status.

Each function of `ORDINARY` takes a random generator, and returns an objective and constraints.
"""

from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.random import Generator

Model = tuple[Any, list[Any]]
ORDINARY: list[Callable[[Generator], Model]] = []
KINDS = ("plain", "scaled", "redundant", "loose", "large", "tiny", "dust")


def ordinary(model: Callable[[Generator], Model]) -> Callable[[Generator], Model]:
    ORDINARY.append(model)
    return model


def _complex(rng: Generator, *shape: int) -> Any:
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def _covariance(rng: Generator, order: int) -> Any:
    return np.cov(rng.normal(size=(order, 3 * order)))


def _state(rng: Generator, order: int, rank: int) -> Any:
    root = _complex(rng, order, rank)
    return root @ root.conj().T / np.sum(np.abs(root) ** 2)


def _symmetric(order: int) -> Any:
    return cp.Variable((order, order), symmetric=True)


@ordinary
def transport(rng: Generator) -> Model:
    plan, supply = cp.Variable((6, 9), nonneg=True), 3e4 * rng.dirichlet(np.ones(6))
    margins = [plan.sum(axis=1) == supply, plan.sum(axis=0) == 3e4 * rng.dirichlet(np.ones(9))]
    return cp.Minimize(cp.sum(cp.multiply(rng.uniform(1, 90, (6, 9)), plan))), margins


@ordinary
def diet(rng: Generator) -> Model:
    amounts, units = cp.Variable(12), 10.0 ** rng.integers(-4, 4, 7)
    needs = (units[:, None] * rng.random((7, 12))) @ amounts >= 3 * units
    return cp.Minimize(rng.random(12) @ amounts), [needs, amounts >= 0, amounts <= 1e9]


@ordinary
def markowitz(rng: Generator) -> Model:
    weights, returns = cp.Variable(20), rng.uniform(0, 1e-3, 20)
    risk = cp.quad_form(weights, 1e-4 * _covariance(rng, 20))
    return cp.Minimize(risk), [weights.sum() == 1, weights >= 0, returns @ weights >= 6e-4]


@ordinary
def portfolio_in_dollars(rng: Generator) -> Model:
    held, root = cp.Variable(15), 0.1 * rng.normal(size=(15, 15))
    limits = [held.sum() == 1e6, cp.norm(root @ held) <= 1e5, cp.norm1(held) <= 1.6e6]
    return cp.Maximize(rng.uniform(0, 0.1, 15) @ held), limits


@ordinary
def predictive_control(rng: Generator) -> Model:
    x, u = cp.Variable((2, 21)), cp.Variable((1, 20))
    motion = x[:, 1:] == np.array([[1, 0.1], [0, 1]]) @ x[:, :-1] + np.array([[0], [0.1]]) @ u
    limits = [motion, x[:, 0] == rng.normal(size=2), cp.abs(u) <= 1, x <= np.inf]
    return cp.Minimize(100 * cp.sum_squares(x) + 0.01 * cp.sum_squares(u)), limits


@ordinary
def support_vectors(rng: Generator) -> Model:
    points, w, offset = (
        rng.normal(size=(80, 6)) * np.logspace(-1, 4, 6),
        cp.Variable(6),
        cp.Variable(),
    )
    labels = np.sign(points[:, 2] / 10 + rng.normal(size=80))
    hinge = cp.sum(cp.pos(1 - cp.multiply(labels, points @ w + offset)))
    return cp.Minimize(hinge + cp.sum_squares(w)), []


@ordinary
def exact_fit(rng: Generator) -> Model:
    design, x = rng.normal(size=(30, 5)), cp.Variable(5)
    return cp.Minimize(cp.norm(design @ x - design @ (3e4 * rng.normal(size=5)))), []


@ordinary
def house_prices(rng: Generator) -> Model:
    design, x = rng.random((60, 3)) * [1, 10, 3000], cp.Variable(3)
    prices = design @ [5e4, 1e4, 100] + 3e4 * rng.normal(size=60)
    return cp.Minimize(cp.sum_squares(design @ x - prices)), [x >= 0]


@ordinary
def beamformer(rng: Generator) -> Model:
    w = cp.Variable(8, complex=True)
    steering = np.exp(1j * np.pi * np.outer(np.sin(rng.uniform(0.4, 1.5, 30)), np.arange(8)))
    return cp.Minimize(cp.max(cp.abs(steering @ w))), [w.sum() == 1, cp.norm(w) <= 1]


@ordinary
def complex_pursuit(rng: Generator) -> Model:
    x, sensing = cp.Variable(30, complex=True), _complex(rng, 12, 30)
    return cp.Minimize(cp.sum(cp.abs(x))), [sensing @ x == sensing[:, :2].sum(axis=1)]


@ordinary
def state_feedback(rng: Generator) -> Model:
    a, b = rng.normal(size=(5, 5)), rng.normal(size=(5, 2))
    q, y = _symmetric(5), cp.Variable((2, 5))
    return cp.Minimize(0), [
        q >> np.eye(5),
        a @ q + q @ a.T + b @ y + y.T @ b.T << -1e-3 * np.eye(5),
    ]


@ordinary
def regulator(rng: Generator) -> Model:
    a, b, p = rng.normal(size=(6, 6)), rng.normal(size=(6, 2)), _symmetric(6)
    riccati = cp.bmat([[a.T @ p + p @ a + 100 * np.eye(6), p @ b], [b.T @ p, np.eye(2)]])
    return cp.Maximize(cp.trace(p)), [riccati >> 0, p >> 0]


@ordinary
def common_lyapunov(rng: Generator) -> Model:
    p, modes = _symmetric(4), rng.normal(size=(3, 4, 4)) - 2 * np.eye(4)
    return cp.Minimize(0), [p >> 1e-6 * np.eye(4), *(a.T @ p + p @ a << 0 for a in modes)]


@ordinary
def discrete_gramian(rng: Generator) -> Model:
    a, p = rng.normal(size=(7, 7)), _symmetric(7)
    a *= 0.99 / np.abs(np.linalg.eigvals(a)).max()
    return cp.Minimize(cp.trace(p)), [p - a @ p @ a.T >> 3e4 * np.eye(7)]


@ordinary
def polynomial_minimum(rng: Generator) -> Model:
    gram, level, p = cp.Variable((5, 5), PSD=True), cp.Variable(), np.r_[rng.normal(size=8), 1]
    degree = np.add.outer(np.arange(5), np.arange(5))
    matches = [cp.sum(gram[degree == k]) == p[k] - level * (k == 0) for k in range(9)]
    return cp.Maximize(level), [*matches, level >= -1e7]


@ordinary
def moments(rng: Generator) -> Model:
    y, degree = cp.Variable(7), np.add.outer(np.arange(4), np.arange(4))
    local = y[degree[:3, :3]] - y[degree[:3, :3] + 2]
    return cp.Minimize(rng.normal(size=7) @ y), [y[0] == 1, y[degree] >> 0, local >> 0]


@ordinary
def tomography(rng: Generator) -> Model:
    state, truth = cp.Variable((4, 4), hermitian=True), _state(rng, 4, 1)
    probes = [_state(rng, 4, 1) for _ in range(12)]
    readings = [cp.trace(probe @ state) == np.trace(probe @ truth) for probe in probes]
    return cp.Maximize(cp.real(state[0, 0])), [state >> 0, cp.trace(state) == 1 + 1e-17j, *readings]


@ordinary
def partial_transpose(rng: Generator) -> Model:
    state = cp.Variable((6, 6), hermitian=True)
    limits = [state >> 0, cp.trace(state) == 1, cp.partial_transpose(state, (2, 3), 1) >> 0]
    return cp.Maximize(cp.real(cp.trace(_state(rng, 6, 1) @ state))), limits


@ordinary
def trace_distance(rng: Generator) -> Model:
    effect = cp.Variable((5, 5), hermitian=True)
    gain = cp.real(cp.trace((_state(rng, 5, 2) - _state(rng, 5, 5)) @ effect))
    return cp.Maximize(gain), [effect >> 0, effect << np.eye(5)]


@ordinary
def min_entropy(rng: Generator) -> Model:
    side = cp.Variable((3, 3), hermitian=True)
    return cp.Minimize(cp.real(cp.trace(side))), [cp.kron(np.eye(2), side) >> _state(rng, 6, 2)]


@ordinary
def factor_analysis(rng: Generator) -> Model:
    noise = cp.Variable(10, nonneg=True)
    return cp.Maximize(noise.sum()), [3e4 * _covariance(rng, 10) - cp.diag(noise) >> 0]


@ordinary
def worst_case_risk(rng: Generator) -> Model:
    matrix, weights, known = cp.Variable((8, 8), PSD=True), rng.normal(size=8), _covariance(rng, 8)
    near = [cp.abs(matrix - 1e-4 * known) <= 2e-5, cp.diag(matrix) == 1e-4 * known.diagonal()]
    return cp.Maximize(weights @ matrix @ weights), near


@ordinary
def theta(rng: Generator) -> Model:
    matrix, edges = cp.Variable((14, 14), PSD=True), np.triu(rng.random((14, 14)) < 0.4, 1)
    return cp.Maximize(matrix.sum()), [cp.trace(matrix) == 1, matrix[edges] == 0]


@ordinary
def bisection(rng: Generator) -> Model:
    matrix, edges = cp.Variable((16, 16), PSD=True), np.triu(rng.random((16, 16)) < 0.3, 1)
    return cp.Minimize(cp.sum(1 - matrix[edges]) / 2), [cp.diag(matrix) == 1, matrix.sum() == 0]


@ordinary
def spectral_fit(rng: Generator) -> Model:
    x, parts = cp.Variable(4), rng.normal(size=(5, 6, 9))
    return cp.Minimize(cp.sigma_max(parts[4] + sum(x[k] * parts[k] for k in range(4)))), []


@ordinary
def low_rank_regression(rng: Generator) -> Model:
    x, design = cp.Variable((6, 5)), rng.normal(size=(20, 6))
    return cp.Minimize(
        cp.sum_squares(design @ x - rng.normal(size=(20, 5))) + 9 * cp.normNuc(x)
    ), []


@ordinary
def c_design(rng: Generator) -> Model:
    weights, points = cp.Variable(15, nonneg=True), rng.normal(size=(4, 15))
    variance = cp.matrix_frac(rng.normal(size=4), points @ cp.diag(weights) @ points.T)
    return cp.Minimize(variance), [weights.sum() == 1]


@ordinary
def a_design(rng: Generator) -> Model:
    weights, points = cp.Variable(12, nonneg=True), np.vander(rng.uniform(0, 5, 12), 3).T
    return cp.Minimize(cp.tr_inv(points @ cp.diag(weights) @ points.T)), [weights.sum() == 1]


@ordinary
def largest_eigenvalues(rng: Generator) -> Model:
    shift = cp.Variable(9)
    matrix = _covariance(rng, 9) + cp.diag(shift)
    return cp.Minimize(cp.lambda_sum_largest(matrix, 3)), [shift.sum() == 0, shift >= -np.inf]


@ordinary
def condition_number(rng: Generator) -> Model:
    scales, ratio, units = cp.Variable(6), cp.Variable(), np.logspace(-2, 2, 6)
    matrix = _covariance(rng, 6) * np.outer(units, units)
    return cp.Minimize(ratio), [cp.diag(scales) >> matrix, ratio * matrix >> cp.diag(scales)]


@ordinary
def fair_shares(rng: Generator) -> Model:
    x = cp.Variable(5)
    return cp.Maximize(cp.geo_mean(x)), [rng.random((3, 5)) @ x <= 1000]


@ordinary
def robust_regression(rng: Generator) -> Model:
    x, design = cp.Variable(4), rng.normal(size=(40, 4))
    misfit = cp.sum(cp.huber(design @ x - 100 * rng.standard_cauchy(40)))
    return cp.Minimize(misfit + cp.pnorm(x, 3)), [cp.sum_squares(x) <= 1e8]


@ordinary
def arbitrage(rng: Generator) -> Model:
    held, payoffs = cp.Variable(6), rng.random((4, 6))
    return cp.Minimize(rng.random(6) @ held), [payoffs @ held >= 0, held[0] <= 1e8]


@ordinary
def impossible_correlations(rng: Generator) -> Model:
    matrix, strength = cp.Variable((4, 4), PSD=True), rng.uniform(0.501, 0.6)
    given = [matrix[0, 1] == strength, matrix[1, 2] == strength, matrix[0, 2] == -strength]
    return cp.Minimize(cp.norm(matrix, "fro")), [cp.diag(matrix) == 1, *given, matrix <= 1e7]


@ordinary
def stock_cutting(rng: Generator) -> Model:
    made = cp.Variable(8, nonneg=True)
    limits = [rng.uniform(1, 2, 8) @ made <= 1e5, made >= 1e4 * rng.uniform(0.6, 1.1, 8)]
    return cp.Maximize(rng.random(8) @ cp.sqrt(made)), limits


@ordinary
def enclosing_ball(rng: Generator) -> Model:
    centre, points = cp.Variable((1, 2)), 5e5 + 1e3 * rng.normal(size=(25, 2))
    return cp.Minimize(cp.max(cp.norm(points - np.ones((25, 1)) @ centre, axis=1))), []


def random_model(seed: int, kind: str, status: str) -> tuple[Any, float]:
    """A problem of this `status`, and the factor by which its `kind` multiplies the optimum.

    One seed gives the same problem in every kind, but for its units and rows that change nothing.
    """
    rng, other = np.random.default_rng(seed), np.random.default_rng([seed, 1])
    width, order = int(rng.integers(3, 9)), int(rng.integers(2, 6))
    inside, ray = rng.normal(size=(2, width))

    def draw(*shape: int) -> Any:
        found = rng.normal(size=(*shape, width)) * (rng.random((*shape, width)) < 0.8)
        return found - (status == "unbounded") * (found @ ray)[..., None] * ray / (ray @ ray)

    def units(count: int) -> Any:
        return 10 ** other.uniform(-3, 3, count) if kind == "scaled" else np.ones(count)

    equal, less, ball, pencil = draw(int(rng.integers(1, 3))), draw(5), draw(3), draw(order, order)
    pencil = (pencil + pencil.transpose(1, 0, 2)).reshape(-1, width)
    size, variable = {"large": 3e4, "tiny": 1e-5}.get(kind, 1.0), cp.Variable(width)
    x = cp.multiply(units(width), variable)
    step, room = x - size * inside, size * rng.uniform(0.1, 1, 5)
    limits = [cp.multiply(units(len(equal)), equal @ step) == 0]
    limits.append(cp.multiply(units(5), less @ step - room) <= 0)
    cost = rng.normal(size=len(equal)) @ equal - rng.random(5) @ less
    matrix = cp.reshape(pencil @ step, (order, order), order="C") + size * np.eye(order)
    if has_block := seed % 4:
        stretch = np.diag(np.sqrt(units(order)))
        limits.append(stretch @ matrix @ stretch >> 0)
        cost = cost + np.eye(order).ravel() @ pencil
    if rng.random() < 0.5:
        limits.append(cp.norm(ball @ step) <= size)
        cost = cost + rng.normal(size=3) @ ball
    if status == "infeasible":
        limits.append(
            matrix[0, 0] <= -0.01 * size if has_block else less.sum(0) @ step >= 1.01 * room.sum()
        )
    if kind == "redundant":
        limits += [3 * equal.sum(0) @ step == 0, less @ step <= room, 0 * x[0] <= 0]
    if kind == "loose":
        limits += [np.sign(ray[0]) * x[0] >= -(10.0 ** other.integers(6, 13)), less @ x <= 1e8]
    if kind == "dust":
        idle = cp.Variable()
        limits += [equal[0] @ step + 2e-17 * idle == 1e-17, 2e-17 * x[1] == 0]
    objective = (cost - (status == "unbounded") * ray) @ x
    if rng.random() < 0.3:
        objective += cp.sum_squares(ball @ x) / size
    return cp.Problem(cp.Minimize(objective), limits), size

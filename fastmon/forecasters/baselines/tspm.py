"""TSPM, Thompson sampling for partial monitoring."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fastmon.forecasters.baselines.cbp import iid_objection
from fastmon.forecasters.shared.base import Forecaster, Seen, TunedForecaster, learn, mix
from fastmon.games.game import Game
from fastmon.jit.algebra import best_row
from fastmon.jit.compiler import implements, inline
from fastmon.jit.draws import Purpose
from fastmon.jit.lanes import dot, play_pure
from fastmon.jit.normals import Ahead, ahead, next_normal, next_uniform
from fastmon.jit.state import per_run, scratch
from fastmon.players.match import Match
from fastmon.support import checks
from fastmon.support.errors import FastmonError

MAX_OUTCOMES = 8  # the share of proposals that land in the simplex falls like 1/M!


@dataclass(frozen=True, kw_only=True)
class TSPM(Forecaster):
    """TSPM of Tsuchiya, Honda and Sugiyama: play the best action for a law drawn from the posterior.

    After the warm-up it never plays a dominated action, so it cannot learn where only those inform.

    Args:
        r: 1 samples the exact posterior by rejection; 0 keeps the Gaussian proposal.
        precision: The prior's precision λ.
        warmup: How often each action is played first.
        max_tries: The proposals allowed in one round. Past them the run stops with an error.
    """

    r: float = 1.0
    precision: float = 0.001
    warmup: int = 1
    max_tries: int = 10**8

    name = "tspm"
    valid_for = f"games that are not hopeless, with at most {MAX_OUTCOMES} outcomes"
    targets = "pseudo_regret"
    assumes_iid = True
    _ignores_horizon = True

    def __post_init__(self) -> None:
        self._require("r", checks.number, 0, 1)
        self._require("precision", checks.number, 1e-6, 1e6)
        self._require("warmup", checks.whole, 1, checks.MAX_HORIZON)
        self._require("max_tries", checks.whole, 1, 10**10)

    def _objection(self, game: Game) -> str | None:
        return iid_objection(game, MAX_OUTCOMES)

    def _tune(self, match: Match) -> TunedForecaster:
        # The Gaussian lives on x, the first M - 1 entries of q; signal laws are last + slopes @ x.
        signal_laws, free = match.game.signal_probs.transpose(0, 2, 1), match.outcomes - 1
        last = signal_laws[:, :, -1]
        slopes = signal_laws[:, :, :-1] - last[:, :, None]
        pulls = slopes - np.einsum("is,isx->ix", last, slopes)[:, None]
        unobserved = float(free - match.analysis.hull.dimension)
        state = Posterior(
            reward=match.analysis.reward,
            signal_laws=signal_laws,
            curvatures=slopes.transpose(0, 2, 1) @ slopes,
            pulls=pulls,
            r=self.r,
            prior=self.precision + unobserved,
            tightening=unobserved,
            warmup=self.warmup,
            max_tries=self.max_tries,
            plays=per_run(match.actions),
            signal_counts=per_run(match.actions * match.signals),
            frequencies=per_run(match.actions * match.signals),
            draws=ahead(Purpose.FORECASTER),
            factor=scratch(free, free),
            whitened_mean=scratch(free),
            q=scratch(match.outcomes),
            expected=scratch(match.actions * match.signals),
        )
        return TunedForecaster(state, {"r": self.r, "precision": self.precision, "warmup": self.warmup}, wide=False)


class Posterior(NamedTuple):
    reward: np.ndarray
    signal_laws: np.ndarray  # [action, signal, outcome]
    curvatures: np.ndarray  # [action]: what one play adds to the precision
    pulls: np.ndarray  # [action, signal]: what one observation adds to precision × mean
    r: float
    prior: float  # λ, and the tightening
    tightening: float
    warmup: int
    max_tries: int
    plays: np.ndarray
    signal_counts: np.ndarray
    frequencies: np.ndarray
    draws: Ahead
    factor: np.ndarray  # the precision's Cholesky factor L, with its diagonal inverted
    whitened_mean: np.ndarray  # Lᵀ × mean
    q: np.ndarray
    expected: np.ndarray  # the signals' probabilities under q


@implements(mix, Posterior)
def _mix(state: Posterior, t: int, p: np.ndarray) -> None:
    if t < state.warmup * len(p):
        play_pure(p, t % len(p))
        return
    _factorise(state)
    for _ in range(state.max_tries):
        if _propose(state) and (state.r == 0 or _fits(state, state.r * next_uniform(state.draws))):
            play_pure(p, best_row(state.reward, state.q))
            return
    raise FastmonError("tspm rejected max_tries proposals in one round; raise max_tries or warmup, or lower r")


@implements(learn, Posterior)
def _learn(state: Posterior, t: int, p: np.ndarray, seen: Seen) -> None:
    state.plays[seen.action] += 1
    state.signal_counts[seen.cell] += 1
    for cell in range(seen.cell - seen.signal, seen.cell - seen.signal + state.pulls.shape[1]):
        state.frequencies[cell] = state.signal_counts[cell] / state.plays[seen.action]


@inline
def _factorise(state: Posterior) -> None:
    factor, signals = state.factor, state.pulls.shape[1]
    for row in range(len(factor)):
        for column in range(row + 1):
            entry = state.prior * (2 if row == column else 1) + dot(state.plays, state.curvatures[:, row, column])
            for k in range(column):
                entry -= factor[row, k] * factor[column, k]
            factor[row, column] = 1 / math.sqrt(entry) if row == column else entry * factor[column, column]
        pull = state.prior
        for action in range(len(state.plays)):
            for signal in range(signals):
                pull += state.signal_counts[action * signals + signal] * state.pulls[action, signal, row]
        for k in range(row):
            pull -= factor[row, k] * state.whitened_mean[k]
        state.whitened_mean[row] = pull * factor[row, row]


@inline
def _propose(state: Posterior) -> bool:
    """Draw q from the Gaussian, last coordinate first, giving up as soon as it leaves the simplex."""
    q, left = state.q, 1.0
    for row in range(len(state.factor) - 1, -1, -1):
        value = state.whitened_mean[row] + next_normal(state.draws)
        for k in range(row + 1, len(state.factor)):
            value -= state.factor[k, row] * q[k]
        q[row] = value * state.factor[row, row]
        left -= q[row]
        if q[row] < 0 or left < 0:
            return False
    q[-1] = left
    # Where signals leave directions unobserved, λ alone would put almost every proposal outside the simplex.
    # So the proposal has more precision, and this test, on |q|² ≤ 1, takes its effect out again exactly.
    return state.tightening == 0 or next_uniform(state.draws) < math.exp(state.tightening * (dot(q, q) - 1) / 2)


@inline
def _fits(state: Posterior, u: float) -> bool:
    """Whether u < exp(-Σ n·[KL(f‖Sq) - ½‖f - Sq‖²]), which is how much less likely q is than the Gaussian makes it."""
    half_squares, allowed = _half_squares(state), -math.log(u)
    # By Pinsker's inequality KL is at least ‖f - Sq‖², which rejects most proposals without its logarithms.
    return half_squares < allowed and _divergence(state) - half_squares < allowed


@inline
def _half_squares(state: Posterior) -> float:
    total, signals = 0.0, state.pulls.shape[1]
    for action in range(len(state.plays)):
        for signal in range(signals):
            cell = action * signals + signal
            state.expected[cell] = dot(state.q, state.signal_laws[action, signal])
            total += state.plays[action] * (state.frequencies[cell] - state.expected[cell]) ** 2
    return total / 2


@inline
def _divergence(state: Posterior) -> float:
    total = 0.0
    for cell in range(len(state.expected)):
        if state.signal_counts[cell]:
            total += state.signal_counts[cell] * math.log(state.frequencies[cell] / state.expected[cell])
    return total

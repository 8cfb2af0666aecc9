"""CBP, confidence bounds for partial monitoring."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fastmon.forecasters.baselines.cbp_geometry import CANDIDATE, OBSERVER, Geometry, geometry, look_up_roles
from fastmon.forecasters.shared.base import Forecaster, Seen, TunedForecaster, learn, mix
from fastmon.games.game import Game
from fastmon.jit.compiler import implements, inline
from fastmon.jit.draws import Purpose, uniform
from fastmon.jit.lanes import dot, play_pure
from fastmon.jit.state import per_run, scratch, stream
from fastmon.players.match import Match
from fastmon.support import checks
from fastmon.table import cells
from fastmon.table.analysis import analysis_of
from fastmon.table.hull import link, signal_matrix

MAX_PARETO_ACTIONS = 16  # a new sign pattern costs up to an LP for each pair of them
HOPELESS = "it is hopeless: its signals do not tell its best actions apart"
_ROUNDING = 1e-12


class Randomisation(NamedTuple):
    """RandCBP's law for the width of a confidence interval. With no levels, the width is CBP's."""

    levels: int = 0
    sigma: float = 1.0
    epsilon: float = 0.0


@dataclass(frozen=True, kw_only=True)
class CBP(Forecaster):
    """CBP of Bartók, Zolghadr and Szepesvári: rule actions out by confidence bounds on neighbours' differences.

    Args:
        alpha: Scales the confidence widths; the guarantee needs it above 1.
    """

    alpha: float = 1.01

    name = "cbp"
    valid_for = f"games that are not hopeless, with at most {MAX_PARETO_ACTIONS} Pareto-optimal actions"
    targets = "pseudo_regret"
    assumes_iid = True
    _ignores_horizon = True

    def __post_init__(self) -> None:
        self._require("alpha", checks.positive, 1e6)

    def _objection(self, game: Game) -> str | None:
        if not cells.globally_observable(analysis_of(game)):
            return HOPELESS
        if len(cells.pareto_leaders(analysis_of(game))) > MAX_PARETO_ACTIONS:
            return f"it has more than {MAX_PARETO_ACTIONS} Pareto-optimal actions"
        return None

    def _exponent(self, game: Game) -> float:
        return -1 / 2 if all(pair.local for pair in cells.neighbours(analysis_of(game))) else -1 / 3

    def _why_no_rate(self) -> str | None:
        return None if self.alpha > 1 else "it needs alpha above 1"

    def _randomisation(self) -> Randomisation:
        return Randomisation()

    def _tune(self, match: Match) -> TunedForecaster:
        vectors, n, law = _observer_vectors(match), match.actions, self._randomisation()
        norms = np.abs(vectors).max(axis=2)
        weights = norms.max(axis=0, initial=0).round(12)  # equal weights must tie
        state = Confidence(
            geometry=geometry(match.analysis),
            vectors=vectors,
            norms=norms,
            squared_weights=weights**2,
            alpha=self.alpha,
            randomisation=law,
            plays=per_run(n),
            signal_counts=per_run(n * match.signals),
            noise=per_run(n),
            evidence=per_run(n * len(vectors)),
            stream=stream(Purpose.FORECASTER),
            signs=scratch(len(vectors), dtype=np.int8),
            roles=scratch(n, dtype=np.int8),
            cumulative=scratch(max(law.levels - 1, 0)),
        )
        return TunedForecaster(state, {"alpha": self.alpha, **(law._asdict() if law.levels else {})}, wide=False)


def _observer_vectors(match: Match) -> np.ndarray:
    """[pair, action, signal]: least-norm weights that turn signal laws into the pair's reward difference."""
    pairs, reward = cells.neighbours(match.analysis), match.analysis.reward
    vectors = np.zeros((len(pairs), match.actions, match.signals))
    for vector, pair in zip(vectors, pairs, strict=True):
        observers = list(pair.around) if pair.local else list(range(match.actions))
        rows = signal_matrix(match.game.signal_probs[observers])
        vector[observers] = link(reward[pair.first] - reward[pair.second], rows).reshape(len(observers), -1)
    return np.where(np.abs(vectors) > _ROUNDING, vectors, 0)


class Confidence(NamedTuple):
    geometry: Geometry
    vectors: np.ndarray
    norms: np.ndarray  # [pair, action]
    squared_weights: np.ndarray
    alpha: float
    randomisation: Randomisation
    plays: np.ndarray
    signal_counts: np.ndarray
    noise: np.ndarray  # 1/√plays
    evidence: np.ndarray  # each action's term of each pair's estimated difference
    stream: np.ndarray
    signs: np.ndarray
    roles: np.ndarray
    cumulative: np.ndarray


@implements(mix, Confidence)
def _mix(state: Confidence, t: int, p: np.ndarray) -> None:
    if t < len(p):
        play_pure(p, t)
    else:
        exploration = state.alpha * math.log(t + 1.0)
        _settle_signs(state, math.sqrt(exploration))
        look_up_roles(state.geometry, state.signs, state.roles)
        play_pure(p, _most_uncertain(state, (t + 1.0) ** 2 * exploration))


@implements(learn, Confidence)
def _learn(state: Confidence, t: int, p: np.ndarray, seen: Seen) -> None:
    action, signals = seen.action, state.vectors.shape[2]
    counts = state.signal_counts[action * signals : (action + 1) * signals]
    counts[seen.signal] += 1
    state.plays[action] += 1
    state.noise[action] = 1 / math.sqrt(state.plays[action])
    for pair in range(len(state.vectors)):
        state.evidence[pair * len(p) + action] = dot(counts, state.vectors[pair, action]) / state.plays[action]


@inline
def _settle_signs(state: Confidence, widest: float) -> None:
    actions, randomised = len(state.plays), state.randomisation.levels > 0
    if randomised:
        _weigh_levels(state, widest)
    for pair in range(len(state.signs)):
        difference = 0.0
        for action in range(actions):
            difference += state.evidence[pair * actions + action]
        width = dot(state.noise, state.norms[pair]) * widest * (_drawn_level(state) if randomised else 1.0)
        state.signs[pair] = (difference >= width + _ROUNDING) - (difference <= -width - _ROUNDING)


@inline
def _weigh_levels(state: Confidence, widest: float) -> None:
    """Gaussian masses on the levels below the top: exp(-k²s) from one exponential, by recurrence."""
    factor = math.exp(-0.5 * (widest / len(state.cumulative) / state.randomisation.sigma) ** 2)
    mass, ratio, total = 1.0, factor, 0.0
    for level in range(len(state.cumulative)):
        total += mass
        state.cumulative[level] = total
        mass *= ratio
        ratio *= factor * factor


@inline
def _drawn_level(state: Confidence) -> float:
    """A level as a share of the widest."""
    cumulative = state.cumulative
    u, level = uniform(state.stream) * cumulative[-1] / (1 - state.randomisation.epsilon), 0
    for edge in cumulative:
        level += u >= edge
    return level / len(cumulative)


@inline
def _most_uncertain(state: Confidence, cubed_quota: float) -> int:
    """The candidate with the largest W²/n. An observer is one while n ≤ W^(2/3)·t^(2/3)·(α ln t)^(1/3)."""
    highest, chosen, roles = -1.0, 0, state.roles
    for action in range(len(roles)):
        plays, squared_weight = state.plays[action], state.squared_weights[action]
        rare = roles[action] == OBSERVER and plays**3 <= squared_weight * cubed_quota
        if (roles[action] == CANDIDATE or rare) and squared_weight / plays > highest:
            highest, chosen = squared_weight / plays, action
    return chosen

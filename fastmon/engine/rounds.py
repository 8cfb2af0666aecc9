"""The round loop."""

from typing import Any

import numpy as np

from fastmon.adversaries.base import choose
from fastmon.engine.states import FixedSignals, RandomSignals, States, Trace
from fastmon.forecasters.shared.base import Seen, learn, mix
from fastmon.jit.compiler import hosting_user_code, implements, inline, kernel
from fastmon.jit.draws import draw, invert_row, uniform
from fastmon.jit.lanes import PerRun, PerRunArray, add_compensated, dot, pair_index
from fastmon.jit.references import by_reference
from fastmon.jit.vectors import fma, lane_count, take, tally, where

_FEW_OUTCOMES = 5  # up to here, trying every outcome is quicker than looking each run's up
_PLAIN_TERMS = 256


@kernel
def play_rounds(states: States, origin: int, start: int, stop: int) -> None:
    """Play rounds `start` to `stop`. The forecaster counts its own from `origin`."""
    _play(by_reference(states), origin, start, stop)


play_rounds_with_user_code = hosting_user_code(play_rounds)


@inline
def _play(states: States, origin: int, start: int, stop: int) -> None:
    forecaster, adversary, game_arrays, ledger = states.forecaster, states.adversary, states.game_arrays, states.ledger
    p, (phases, outcomes, actions) = ledger.p, game_arrays.columns.shape
    phase = start % phases
    for t in range(start, stop):
        mix(forecaster, t - origin, p)
        outcome = choose(adversary, t, p, ledger.last_action[0])
        action, chance = draw(p, ledger.action_stream)
        ledger.last_action[0] = action
        _add_expected(ledger.expected, t, _expected_reward(game_arrays.columns[phase], p, outcome))
        pair = pair_index(action, outcomes, outcome)
        tally(ledger.plays, phase * actions * outcomes, pair)
        cell = _observe(game_arrays.signals, action, pair)
        seen = Seen(action, cell - pair_index(action, game_arrays.signals.size, 0), cell, chance, phase)
        if len(ledger.trace.actions):
            _trace(ledger.trace, t, p, seen, outcome)
        learn(forecaster, t - origin, p, seen)
        phase = phase + 1 if phase + 1 < phases else 0


def _observe(signals: Any, action: PerRun, pair: PerRun) -> PerRun:
    """The cell, action · signals + signal, that an action and an outcome give."""


@implements(_observe, FixedSignals)
def _look_up_signal(signals: FixedSignals, action: PerRun, pair: PerRun) -> PerRun:
    return take(signals.cells, pair)


@implements(_observe, RandomSignals)
def _draw_signal(signals: RandomSignals, action: PerRun, pair: PerRun) -> PerRun:
    signal = invert_row(signals.edges, pair_index(pair, signals.size, 0), signals.size, uniform(signals.stream))
    return pair_index(action, signals.size, signal)


@inline
def _expected_reward(columns: np.ndarray, p: PerRunArray, outcome: PerRun) -> PerRun:
    """r(p, outcome). Both ways add the same terms in the same order."""
    if lane_count(p) > 1 and len(columns) <= _FEW_OUTCOMES:
        expected = dot(p, columns[0])
        for j in range(1, len(columns)):
            expected = where(outcome == j, dot(p, columns[j]), expected)
        return expected
    start, expected = pair_index(outcome, len(p), 0), 0.0
    for i in range(len(p)):
        expected = fma(p[i], take(columns[0, i:], start), expected)
    return expected


@inline
def _add_expected(total: PerRunArray, t: int, reward: PerRun) -> None:
    """Plain sums of a few terms feed the compensated one, at rounds that do not depend on the slicing."""
    total[2] += reward
    if t % _PLAIN_TERMS == 0:
        add_compensated(total, total[2])
        total[2] = 0.0


@inline
def _trace(trace: Trace, t: int, p: PerRunArray, seen: Seen, outcome: PerRun) -> None:
    trace.actions[t], trace.outcomes[t], trace.signals[t] = seen.action, outcome, seen.signal
    for i in range(len(p)):
        trace.mixes[t * len(p) + i] = p[i]

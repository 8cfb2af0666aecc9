"""The round loop."""

from typing import Any

from fastmon.adversaries.base import choose
from fastmon.engine.arena import Arena, Ledger, Trace
from fastmon.forecasters.base import Seen, learn, mix
from fastmon.jit.compiler import hosting_user_code, inline, kernel
from fastmon.jit.draws import draw, invert_row, uniform
from fastmon.jit.lanes import PerRun, PerRunArray, add_compensated, pair_index
from fastmon.jit.references import by_reference
from fastmon.jit.vectors import fma, take, tally


@kernel
def play_rounds(
    forecaster: Any, adversary: Any, arena: Arena, ledger: Ledger, origin: int, start: int, stop: int
) -> None:
    """Play rounds `start` to `stop`. The forecaster counts its own from `origin`."""
    _play(
        by_reference(forecaster),
        by_reference(adversary),
        by_reference(arena),
        by_reference(ledger),
        origin,
        start,
        stop,
    )


play_rounds_with_user_code = hosting_user_code(play_rounds)


@inline
def _play(
    forecaster: Any, adversary: Any, arena: Arena, ledger: Ledger, origin: int, start: int, stop: int
) -> None:
    p, phases = ledger.p, len(arena.reward)
    phase = start % phases
    for t in range(start, stop):
        mix(forecaster, t - origin, p)
        outcome = choose(adversary, t, p, ledger.last_action[0])
        action, chance = draw(p, ledger.action_stream)
        pair = pair_index(action, arena.reward.shape[2], outcome)
        signal = _signal(arena, pair, ledger.signal_stream)
        _record(arena, ledger, phase, pair, outcome)
        ledger.last_action[0] = action
        if len(ledger.trace.actions):
            _trace(ledger.trace, t, p, action, outcome, signal)
        learn(forecaster, t - origin, p, Seen(action, signal, chance, phase))
        phase = phase + 1 if phase + 1 < phases else 0


@inline
def _signal(arena: Arena, pair: PerRun, stream: PerRunArray) -> PerRun:
    if arena.deterministic:
        return take(arena.signal_of, pair)
    signals = arena.signal_edges.shape[2]
    return invert_row(arena.signal_edges, pair_index(pair, signals, 0), signals, uniform(stream))


@inline
def _record(arena: Arena, ledger: Ledger, phase: int, pair: PerRun, outcome: PerRun) -> None:
    reward, p = arena.reward[phase], ledger.p
    tally(ledger.plays, pair + phase * reward.size)
    expected = 0.0
    for i in range(len(p)):
        expected = fma(p[i], take(reward[i], outcome), expected)
    add_compensated(ledger.expected, expected)


@inline
def _trace(trace: Trace, t: int, p: PerRunArray, action: PerRun, outcome: PerRun, signal: PerRun) -> None:
    trace.actions[t], trace.outcomes[t], trace.signals[t] = action, outcome, signal
    for i in range(len(p)):
        trace.mixes[t * len(p) + i] = p[i]

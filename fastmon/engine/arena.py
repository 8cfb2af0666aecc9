"""The game as kernels read it, and the record of play that they write."""

from typing import NamedTuple

import numpy as np

from fastmon.jit.draws import Purpose, thresholds
from fastmon.jit.lanes import PerRunArray
from fastmon.jit.state import per_run, scratch, stream
from fastmon.match import Match


class Arena(NamedTuple):
    reward: np.ndarray  # [phase, action, outcome], in [0, 1]
    deterministic: bool
    signal_of: np.ndarray  # [action, outcome], if deterministic
    signal_edges: np.ndarray  # [action, outcome, signal], if not


class Trace(NamedTuple):
    mixes: PerRunArray  # by round · actions + action
    actions: PerRunArray
    outcomes: PerRunArray
    signals: PerRunArray


class Ledger(NamedTuple):
    p: PerRunArray
    last_action: PerRunArray
    plays: PerRunArray  # counts, by (phase · actions + action) · outcomes + outcome
    expected: PerRunArray  # Σ r(p_t, J_t), and the rounding error that it owes
    action_stream: PerRunArray
    signal_stream: PerRunArray
    trace: Trace


class Sampler(NamedTuple):
    """What the block loop needs to draw one run's counts at a time."""

    signal_probs: np.ndarray
    laws: PerRunArray
    outcome_stream: PerRunArray
    streams: np.ndarray  # one run's three, by purpose
    p: np.ndarray
    law: np.ndarray
    tails: np.ndarray
    outcome_counts: np.ndarray
    action_counts: np.ndarray
    signal_counts: np.ndarray


def arena(match: Match) -> Arena:
    probs, deterministic = match.game.signal_probs, match.game.deterministic
    return Arena(
        match.rewards, deterministic, probs.argmax(axis=2), thresholds(probs[:0] if deterministic else probs)
    )


def ledger(match: Match, traced: bool) -> Ledger:
    rounds, whole = match.horizon if traced else 0, np.int64
    trace = Trace(per_run(rounds * match.actions), *[per_run(rounds, whole)] * 3)
    counters = per_run(match.actions), per_run(1, whole), per_run(match.rewards.size, whole), per_run(2)
    return Ledger(*counters, stream(Purpose.ACTIONS), stream(Purpose.SIGNALS), trace)


def sampler(match: Match) -> Sampler:
    n, m, s = match.game.signal_probs.shape
    working = scratch(3, 4, dtype=np.uint64), scratch(n), scratch(m), scratch(max(n, m, s))
    counts = scratch(m, dtype=np.int64), scratch(n, dtype=np.int64), scratch(s, dtype=np.int64)
    return Sampler(np.array(match.game.signal_probs), per_run(m), stream(Purpose.OUTCOMES), *working, *counts)

"""Exponential weights over actions, on gains that are read from a table by action and signal.

Sections 4 and 7, Hedge, Exp3 and FeedExp3 differ only in the table and the schedule.
"""

from typing import NamedTuple

import numpy as np

from fastmon.forecasters.base import Seen, learn, mix
from fastmon.forecasters.weights import Schedule, mix_with_uniform
from fastmon.jit.compiler import implements, inline
from fastmon.jit.lanes import PerRun, PerRunArray, dot, pair_index
from fastmon.jit.state import per_run
from fastmon.jit.vectors import fma, take, where
from fastmon.match import Match


class Contests(NamedTuple):
    """The groups of outcomes in which the worst for p has to be found anew in every round."""

    shares: np.ndarray  # [contest, cell]: the estimate of the group's weight
    starts: np.ndarray  # contest c's members are columns[:, starts[c]:starts[c + 1]]
    columns: np.ndarray  # [phase, member, action]


class Estimates(NamedTuple):
    gains: np.ndarray  # [phase, action, cell], where cell = action played · signals + signal
    contests: Contests
    importance_weighted: bool
    signals: int
    schedule: Schedule
    totals: PerRunArray


def from_gains(gains: np.ndarray, match: Match, schedule: Schedule, importance_weighted: bool) -> Estimates:
    """The state for an [action, cell] table."""
    none = Contests(np.empty((0, gains.shape[1])), np.zeros(1, np.int64), np.empty((1, 0, match.actions)))
    return Estimates(gains[None], none, importance_weighted, match.signals, schedule, per_run(match.actions))


def from_shares(shares: np.ndarray, match: Match, schedule: Schedule, importance_weighted: bool) -> Estimates:
    """The state whose gain is Σ over groups of shares[group, cell] × the group's worst column for p."""
    hull, columns = match.parts.hull, match.rewards.transpose(0, 2, 1)
    differences = columns - columns[:, :, :1]
    unlike_leader = np.abs(differences - differences[:, hull.leaders[hull.group_of]]).max(axis=(0, 2)) > 1e-12
    contested = np.isin(np.arange(len(shares)), hull.group_of[unlike_leader])
    members = [_in_tie_order(hull.members(group), columns[0]) for group in np.flatnonzero(contested)]
    starts = np.cumsum([0, *map(len, members)])
    contests = Contests(shares[contested], starts, columns[:, np.concatenate([np.empty(0, int), *members])])
    gains = match.rewards[:, :, hull.leaders[~contested]] @ shares[~contested]
    return Estimates(gains, contests, importance_weighted, match.signals, schedule, per_run(match.actions))


def _in_tie_order(members: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Lexicographic, so that all groups break ties as one nearby p would, which keeps the estimate unbiased."""
    return members[np.lexsort(columns[members].T[::-1])]


def spreads(state: Estimates) -> np.ndarray:
    """C[action, signal]: a bound on how widely that observation's gains spread across the actions."""
    result = np.ptp(state.gains, axis=1).max(axis=0)
    member_spreads, starts = np.ptp(state.contests.columns, axis=2), state.contests.starts
    for contest, shares in enumerate(state.contests.shares):
        result += np.abs(shares) * member_spreads[:, starts[contest] : starts[contest + 1]].max()
    return result.reshape(-1, state.signals)


@implements(mix, Estimates)
def _mix(state: Estimates, t: int, p: PerRunArray) -> None:
    mix_with_uniform(state.totals, state.schedule, t, p)


@implements(learn, Estimates)
def _learn(state: Estimates, t: int, p: PerRunArray, seen: Seen) -> None:
    cell = pair_index(seen.action, state.signals, seen.signal)
    weight = 1.0 / seen.chance if state.importance_weighted else 1.0
    totals, gains = state.totals, state.gains[seen.phase]
    for i in range(len(totals)):
        totals[i] = fma(take(gains[i], cell), weight, totals[i])
    contests = state.contests
    for c in range(len(contests.shares)):
        members = contests.columns[seen.phase, contests.starts[c] : contests.starts[c + 1]]
        _add_worst_column(totals, members, p, take(contests.shares[c], cell) * weight)


@inline
def _add_worst_column(totals: PerRunArray, members: np.ndarray, p: PerRunArray, share: PerRun) -> None:
    least, worst = dot(p, members[0]), 0
    for member in range(1, len(members)):
        reward = dot(p, members[member])
        worst = where(reward < least, member * len(p), worst)
        least = where(reward < least, reward, least)
    for i in range(len(totals)):
        totals[i] = fma(take(members, worst + i), share, totals[i])

"""Which actions CBP may play, given the pairs of neighbours whose order it is sure of.

HiGHS finds the cells and their facets beforehand. The sign patterns are too many to list (3 to the number
of pairs), so each new one is settled by a small LP inside the kernel, and remembered.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fastmon.jit.compiler import inline, routine
from fastmon.jit.state import Memo, scratch
from fastmon.support.errors import FastmonError
from fastmon.table import cells
from fastmon.table.analysis import Analysis

OBSERVER, CANDIDATE = 1, 2
_MEMO_BYTES = 2**22
_POSITIVE = 1e-9


class Geometry(NamedTuple):
    reward: np.ndarray
    pareto: np.ndarray
    pairs: np.ndarray  # [pair, 2]
    pair_roles: np.ndarray  # [pair, action]: what each action is to a pair that is still plausible
    memo: Any  # rows of: in use, each pair's sign, each action's role
    plausible: np.ndarray
    tableau: np.ndarray


def geometry(analysis: Analysis) -> Geometry:
    (actions, outcomes), pairs = analysis.reward.shape, cells.neighbours(analysis)
    pareto = np.array(cells.pareto_leaders(analysis), np.int64)
    roles = np.zeros((len(pairs), actions), np.int8)
    for row, pair in zip(roles, pairs, strict=True):
        row[:] = 0 if pair.local else OBSERVER
        row[list(pair.around)] = CANDIDATE
    width, height = 1 + len(pairs) + actions, len(pareto) + len(pairs) + 2
    memo = Memo((min(_MEMO_BYTES // width, 3 ** len(pairs)) | 1, width), np.int8)
    ends = np.array([pair[:2] for pair in pairs], np.int64).reshape(-1, 2)
    working = scratch(actions, dtype=np.bool_), scratch(height, outcomes + 2)
    return Geometry(analysis.reward, pareto, ends, roles, memo, *working)


@inline
def look_up_roles(work: Geometry, signs: np.ndarray, roles: np.ndarray) -> None:
    """Write each action's role. A pair's sign is +1 if its first action is surely better, and 0 if in doubt."""
    code = 0
    for sign in signs:
        code = (3 * code + sign + 1) & 0xFFFFFFFFFFFFFF
    entry = work.memo[code % len(work.memo)]
    known = entry[0] == 1
    for pair in range(len(signs)):
        known &= entry[1 + pair] == signs[pair]
        entry[1 + pair] = signs[pair]
    if not known:
        _assign_roles(work, signs, entry[1 + len(signs) :])
        entry[0] = 1
    for action in range(len(roles)):
        roles[action] = entry[1 + len(signs) + action]


@routine
def _assign_roles(work: Geometry, signs: np.ndarray, roles: np.ndarray) -> None:
    consistent = False
    for action in work.pareto:
        work.plausible[action] = _meets_half_spaces(work, signs, action, action)
        consistent |= work.plausible[action]
    for action in range(len(roles)):
        roles[action] = 0
    # Signs that contradict each other rule nothing out.
    for action in work.pareto:
        if work.plausible[action] or not consistent:
            roles[action] = CANDIDATE
    for pair in range(len(signs)):
        first, second = work.pairs[pair, 0], work.pairs[pair, 1]
        in_doubt = signs[pair] == 0 and work.plausible[first] and work.plausible[second]
        if not consistent or (in_doubt and _meets_half_spaces(work, signs, first, second)):
            for action in range(len(roles)):
                roles[action] = max(roles[action], work.pair_roles[pair, action])


@routine
def _meets_half_spaces(work: Geometry, signs: np.ndarray, first: int, second: int) -> bool:
    """Whether both actions are optimal at some q inside every open half-space.

    Such q form a cone, so there is one just when the margin is unbounded, however much each row is relaxed.
    """
    rows, outcomes = 1, work.reward.shape[1]
    for column in range(outcomes + 2):
        work.tableau[0, column] = -1.0 if column == outcomes else 0.0
    for rival in work.pareto:
        rows = _require_lead(work, rows, first, rival, 0.0)
    rows = _require_lead(work, rows, second, first, 0.0)
    for pair in range(len(signs)):
        if signs[pair]:
            better = 0 if signs[pair] > 0 else 1
            rows = _require_lead(work, rows, work.pairs[pair, better], work.pairs[pair, 1 - better], 1.0)
    return _is_unbounded(work.tableau[:rows])


@inline
def _require_lead(work: Geometry, row: int, better: int, worse: int, margin: float) -> int:
    outcomes = work.reward.shape[1]
    for j in range(outcomes):
        work.tableau[row, j] = work.reward[worse, j] - work.reward[better, j]
    work.tableau[row, outcomes] = margin
    work.tableau[row, outcomes + 1] = math.sqrt(row + math.pi)  # unrelated slacks, so that no pivot is degenerate
    return row + 1


@inline
def _is_unbounded(tableau: np.ndarray) -> bool:
    """The simplex method from the origin. Row 0 is the objective, and the last column the slacks."""
    last = tableau.shape[1] - 1
    for _ in range(100 * (last + len(tableau))):
        column = 0
        for c in range(last):
            if tableau[0, c] < tableau[0, column]:
                column = c
        if tableau[0, column] > -_POSITIVE:
            return False
        row, least = 0, math.inf
        for r in range(1, len(tableau)):
            if tableau[r, column] > _POSITIVE and tableau[r, last] < least * tableau[r, column]:
                row, least = r, tableau[r, last] / tableau[r, column]
        if row == 0:
            return True
        _exchange(tableau, row, column)
    raise FastmonError("cbp could not settle which actions are plausible: the rewards are too nearly dependent")


@inline
def _exchange(tableau: np.ndarray, row: int, column: int) -> None:
    scale = 1.0 / tableau[row, column]
    tableau[row, column] = 1.0
    for c in range(tableau.shape[1]):
        tableau[row, c] *= scale
    for r in range(len(tableau)):
        if r != row:
            factor, tableau[r, column] = tableau[r, column], 0.0
            for c in range(tableau.shape[1]):
                tableau[r, c] -= factor * tableau[row, c]

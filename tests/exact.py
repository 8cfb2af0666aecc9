"""Games' values and classes in rational arithmetic, where no tolerance can hide a mistake."""

import itertools
from fractions import Fraction

import numpy as np


def rational(values):
    return np.vectorize(Fraction, otypes=[object])(np.asarray(values, object))


def _pivot(tableau, row, column):
    tableau[row] = tableau[row] / tableau[row, column]
    for other in range(len(tableau)):
        if other != row and tableau[other, column]:
            tableau[other] = tableau[other] - tableau[other, column] * tableau[row]


def _descend(tableau, basis, columns):
    """The simplex method with Bland's rule. The last row holds the reduced costs."""
    while (column := next((j for j in range(columns) if tableau[-1, j] < 0), None)) is not None:
        rows = [i for i in range(len(basis)) if tableau[i, column] > 0]
        row = min(rows, key=lambda i: (tableau[i, -1] / tableau[i, column], basis[i]))
        _pivot(tableau, row, column)
        basis[row] = column


def minimum(cost, matrix, bounds):
    """min cost·x with matrix @ x = bounds ≥ 0 and x ≥ 0, or None if there is no such x."""
    size = len(cost)
    rows = rational(np.column_stack([matrix, bounds]))
    tableau, basis = np.vstack([rows, -rows.sum(axis=0)]), list(range(size, size + len(rows)))
    _descend(tableau, basis, size)
    if tableau[-1, -1]:
        return None
    tableau[-1] = rational([*cost, 0])
    for row in range(len(basis)):
        basis[row] = basis[row] if basis[row] < size else next((j for j in range(size) if tableau[row, j]), size)
        if basis[row] < size:
            _pivot(tableau, row, basis[row])
    _descend(tableau, basis, size)
    return -tableau[-1, -1]


def _signal_rows(probs):
    return np.concatenate([matrix.T for matrix in probs])


def rho(reward, probs, p, q):
    return minimum(p @ reward, _signal_rows(probs), _signal_rows(probs) @ q)


def value(reward, probs, q):
    """The least z such that no action earns more than z, at some law with q's signals."""
    rows, low, actions = _signal_rows(probs), reward.min(), len(reward)
    matrix = np.block(
        [
            [rows, np.zeros((len(rows), 1 + actions), int)],
            [reward - low, -np.ones((actions, 1), int), np.eye(actions, dtype=int)],
        ]
    )
    return low + minimum([0] * len(q) + [1] + [0] * actions, matrix, [*rows @ q, *[0] * actions])


def rank(rows):
    rows, found = rational(rows), 0
    for column in range(rows.shape[1]):
        if (row := next((i for i in range(found, len(rows)) if rows[i, column]), None)) is not None:
            rows[[found, row]] = rows[[row, found]]
            _pivot(rows, found, column)
            found += 1
    return found


def _open_region(positive, zero, size):
    """Whether some q > 0 makes each of `positive` above 0 and each of `zero` 0. They form a cone, so use q ≥ 1."""
    forms = np.array([*positive, *zero], object).reshape(-1, size)
    wanted = np.array([1] * len(positive) + [0] * len(zero), object) - forms.sum(axis=1)
    matrix = np.column_stack([forms, -np.eye(len(forms), len(positive), dtype=int)])
    signs = np.where(wanted < 0, -1, 1)
    return not len(forms) or minimum([0] * matrix.shape[1], signs[:, None] * matrix, signs * wanted) is not None


def pareto(reward):
    leads = [[row - other for other in reward if (row != other).any()] for row in reward]
    return tuple(i for i, forms in enumerate(leads) if _open_region(forms, [], reward.shape[1]))


def kind(reward, probs):
    def revealed(difference, actions):
        rows = _signal_rows(probs[actions])
        return rank(np.vstack([rows, difference])) == rank(rows)

    pairs = [(i, j) for i, j in itertools.combinations(pareto(reward), 2) if (reward[i] != reward[j]).any()]
    everyone = list(range(len(reward)))
    if not pairs:
        return "trivial"
    if not all(revealed(reward[i] - reward[j], everyone) for i, j in pairs):
        return "hopeless"
    for i, j in pairs:
        difference = reward[i] - reward[j]
        around = [k for k in everyone if rank([difference, reward[i] - reward[k]]) == 1]
        rivals = [reward[i] - reward[k] for k in everyone if k not in around]
        if _open_region(rivals, [difference], len(difference)) and not revealed(difference, around):
            return "hard"
    return "easy"

"""The simplex method on a small tableau, inside a kernel.

Row 0 is the objective, with a negative entry for each variable that would raise it. The last column holds the
slacks, which must start at 0 or more.
"""

import math

import numpy as np

from fastmon.jit.compiler import inline

POSITIVE = 1e-9


@inline
def entering_column(tableau: np.ndarray, columns: int) -> int:
    """The best of the first `columns`, or -1 at the optimum."""
    column = 0
    for c in range(columns):
        if tableau[0, c] < tableau[0, column]:
            column = c
    return -1 if tableau[0, column] > -POSITIVE else column


@inline
def leaving_row(tableau: np.ndarray, column: int) -> int:
    """0 if the column is unbounded."""
    row, least = 0, math.inf
    for r in range(1, len(tableau)):
        if tableau[r, column] > POSITIVE and tableau[r, -1] < least * tableau[r, column]:
            row, least = r, tableau[r, -1] / tableau[r, column]
    return row


@inline
def exchange(tableau: np.ndarray, row: int, column: int) -> None:
    scale = 1.0 / tableau[row, column]
    tableau[row, column] = 1.0
    for c in range(tableau.shape[1]):
        tableau[row, c] *= scale
    for r in range(len(tableau)):
        if r != row:
            factor, tableau[r, column] = tableau[r, column], 0.0
            for c in range(tableau.shape[1]):
                tableau[r, c] -= factor * tableau[row, c]

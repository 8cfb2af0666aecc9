"""Small dense linear algebra for one run, inside a kernel."""

import math

import numpy as np

from fastmon.jit.compiler import inline
from fastmon.jit.lanes import dot

_ROUNDING = 1e-15


@inline
def factorise(matrix: np.ndarray) -> None:
    """Replace the lower triangle of a positive definite matrix by its Cholesky factor L."""
    for row in range(len(matrix)):
        for column in range(row + 1):
            entry = given = matrix[row, column]
            for k in range(column):
                entry -= matrix[row, k] * matrix[column, k]
            if row == column:
                matrix[row, row] = math.sqrt(max(entry, _ROUNDING * given))
            else:
                matrix[row, column] = entry / matrix[column, column]


@inline
def solve_lower(factor: np.ndarray, vector: np.ndarray) -> None:
    """Replace the vector by L⁻¹ times it."""
    for row in range(len(vector)):
        for k in range(row):
            vector[row] -= factor[row, k] * vector[k]
        vector[row] /= factor[row, row]


@inline
def solve_upper(factor: np.ndarray, vector: np.ndarray) -> None:
    """Replace the vector by L⁻ᵀ times it."""
    for row in range(len(vector) - 1, -1, -1):
        for k in range(row + 1, len(vector)):
            vector[row] -= factor[k, row] * vector[k]
        vector[row] /= factor[row, row]


@inline
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for k in range(len(target)):
        target[k] = source[k]


@inline
def best_row(matrix: np.ndarray, vector: np.ndarray) -> int:
    """The first row whose product with the vector is greatest."""
    highest, best = -math.inf, 0
    for row in range(len(matrix)):
        product = dot(vector, matrix[row])
        if product > highest:
            highest, best = product, row
    return best

"""Linear programs, solved by HiGHS."""

import highspy
import numpy as np
from numpy.typing import ArrayLike

from fastmon.errors import FastmonError

_OPTIONS = {
    "output_flag": False,
    "presolve": "off",  # slower than the solve itself at these sizes
    "solver": "simplex",  # answers must be vertices
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
}
_ROWWISE, _MAXIMIZE = 2, -1
Limits = tuple[ArrayLike, ArrayLike]
TOLERANCE = 1e-9  # a margin or residual below this, on data of size 1, is rounding


class Program:
    """max cost·x with `rows` bounding matrix @ x and `columns` bounding x. Solves are warm-started."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)

    def load(self, matrix: np.ndarray, rows: Limits, columns: Limits) -> "Program":
        height, width = matrix.shape
        row_of, column_of = np.nonzero(np.abs(matrix) > 1e-12)
        self._columns = np.arange(width, dtype=np.int32)
        self._highs.passModel(
            *(width, height, len(row_of), _ROWWISE, _MAXIMIZE, 0.0, np.zeros(width)),
            *(np.full(width, limit, float) for limit in columns),
            *(np.full(height, limit, float) for limit in rows),
            np.searchsorted(row_of, np.arange(height)).astype(np.int32),
            column_of.astype(np.int32),
            matrix[row_of, column_of],
            np.zeros(width, np.int32),
        )
        return self

    def forget_basis(self) -> None:
        """Make the next answer independent, to the last bit, of earlier ones."""
        self._highs.clearSolver()

    def maximize(self, cost: np.ndarray) -> np.ndarray:
        self._highs.changeColsCost(len(cost), self._columns, np.ascontiguousarray(cost, float))
        for _ in range(2):  # a warm start can stall where a cold one does not
            self._highs.run()
            if self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return np.array(self._highs.getSolution().col_value)
            status = self._highs.modelStatusToString(self._highs.getModelStatus())
            self.forget_basis()
        raise FastmonError(f"HiGHS could not solve one of this game's linear programs ({status})")

    def row_prices(self) -> np.ndarray:
        return np.array(self._highs.getSolution().row_dual)

    def deepest_point(self, forms: np.ndarray, on: np.ndarray | None = None) -> np.ndarray | None:
        """A point inside the simplex where every non-zero form is positive, or None if there is none.

        With `on`, a form that takes both signs, the point is on that form's zero set, and its multiples
        are ignored. Such a point exists just when the region `forms ≥ 0` has full dimension there.
        """
        size = forms.shape[1]
        equalities = np.ones((1, size))
        if on is not None:
            on = on / np.linalg.norm(on)
            forms = forms - np.outer(forms @ on, on)
            equalities = np.vstack([equalities, on])
        scales = np.abs(forms).max(axis=1, keepdims=True)
        rows = np.vstack([equalities, (forms / np.maximum(scales, TOLERANCE))[scales[:, 0] > TOLERANCE]])
        is_form, total = np.arange(len(rows)) >= len(equalities), np.arange(len(rows)) == 0
        # The point is x + margin with x ≥ 0, which keeps it that far inside the simplex without more rows.
        matrix = np.column_stack([rows, rows.sum(axis=1) - is_form])
        self.load(matrix, (total, np.where(is_form, np.inf, total)), ([0.0] * size + [-np.inf], np.inf))
        *x, margin = self.maximize(np.append(np.zeros(size), 1))
        return np.array(x) + margin if margin > TOLERANCE else None


class DualProgram:
    """The dual of ρ, with p free to vary: p in the simplex, and Aᵀy ≤ Rᵀp for a y of any sign."""

    def __init__(self, reward: np.ndarray, constraints: np.ndarray) -> None:
        actions, outcomes, rank = *reward.shape, len(constraints)
        matrix = np.block([[-reward.T, constraints.T], [np.ones(actions), np.zeros(rank)]])
        rows = ([-np.inf] * outcomes + [1], [0] * outcomes + [1])
        self._program = Program().load(matrix, rows, ([0.0] * actions + [-np.inf] * rank, np.inf))
        self._actions = actions
        self.forget_basis = self._program.forget_basis

    def solve(self, point: np.ndarray, charge: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The (p, y) that maximises y·point - p·charge. Without a charge, the maximum is v at `point`."""
        solution = self._program.maximize(np.append(np.zeros(self._actions) if charge is None else -charge, point))
        p = np.maximum(solution[: self._actions], 0)
        return p / p.sum(), solution[self._actions :]

    def saddle_law(self, point: np.ndarray) -> np.ndarray:
        """The law of outcomes behind `point` against which no action earns more than v."""
        self.solve(point)
        q = np.abs(self._program.row_prices()[:-1])
        return q / q.sum()

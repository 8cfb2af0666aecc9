"""Cutting the weights of `exo` into cells. The worst cell is halved, until no cut could lower its value by much."""

import functools
import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from fastmon.forecasters.vertex.cell_program import Box, CellProgram, Rule, Solved
from fastmon.table.analysis import Analysis

OVERLAP = 0.04  # a cell reaches this far into its neighbours, so that a run on a border need not keep changing cells
MAX_CELLS = 2048
LEAST_ETA = 1e-9  # the solver has no digits left for a smaller one
_WORK = 1_000_000  # the programs' sizes added up: about half a minute
_CELLS_AT_ETA_1 = 36  # the allowance grows as 1/√η, so that a short game does not wait long for its cells
_SKETCH_CELLS = 40
_NARROWEST, _DEEPEST = 0.3, 30.0
_CLOSE_ENOUGH = 1.25
_NEGLIGIBLE = 1e-8


@dataclass(eq=False)
class Cell:
    """The weights at which each piece's *depth*, ln(the leader's weight / its own), lies in a range.

    Attributes:
        solved: The solver's answer, unless it failed.
        halves: If the cell is cut, the part where piece `cut` is shallower, and the part where it is deeper.
    """

    leader: int
    shallowest: np.ndarray
    deepest: np.ndarray
    rule: Rule = field(init=False)
    solved: Solved | None = None
    cut: int = -1
    halves: tuple["Cell", ...] = ()

    @property
    def box(self) -> Box:
        others = np.arange(len(self.deepest)) != self.leader
        low, high = ([math.exp(-d) for d in depths] for depths in (self.deepest + OVERLAP, self.shallowest - OVERLAP))
        return Box(np.where(others, low, 1.0), np.where(others, high, 1.0))

    def halve(self) -> bool:
        """Cut the range that is most to blame, or else the widest. False if all are as narrow as they may be."""
        priority = 0.1 * (self.box.high - self.box.low) ** 0.3
        if self.solved is not None:
            priority += self.solved.blame / self.rule.value
        priority *= (self.deepest - self.shallowest > _NARROWEST) & (self.shallowest < _DEEPEST)
        if not priority.any():
            return False
        self.cut = int((priority >= 0.999 * priority.max()).argmax())  # near-ties fall alike on every machine
        near, far, is_cut = self.shallowest[self.cut], self.deepest[self.cut], np.arange(len(priority)) == self.cut
        middle = min(2 * near + 1, (near + far) / 2)  # an endless range is cut at 1, then 3, 7 and so on
        self.halves = (
            Cell(self.leader, self.shallowest, np.where(is_cut, middle, self.deepest)),
            Cell(self.leader, np.where(is_cut, middle, self.shallowest), self.deepest),
        )
        return True


class Tree:
    """Cells that cover all weights, for one η: a branch-and-bound search for the largest Λ.

    Attributes:
        cells: First a root for each leader. Two halves always stand together.
        value: The largest value of a cell that is played. It is at least Λ(w, η) for every w.
        least: The largest Λ(w, η) that was found at a single w.
    """

    def __init__(self, analysis: Analysis, eta: float, most_cells: float) -> None:
        assert analysis.decision_pieces is not None
        self._program, pieces = CellProgram(analysis, eta), len(analysis.decision_pieces.gains)
        self._uncut: list[tuple[float, int, Cell]] = []
        self.cells: list[Cell] = []
        self.least = 0.0
        self._enter([Cell(leader, np.zeros(pieces), np.full(pieces, np.inf)) for leader in range(pieces)], None)
        most_cells = min(most_cells, MAX_CELLS, _WORK / program_size(analysis))
        while self._has_slack(worst := self._uncut[0][2]) and len(self.cells) + 2 <= most_cells and worst.halve():
            heapq.heappop(self._uncut)
            self._enter(worst.halves, worst.rule)
        self.value = max(cell.rule.value for _, _, cell in self._uncut)

    def _enter(self, cells: Sequence[Cell], inherited: Rule | None) -> None:
        for cell in cells:
            self._settle(cell, inherited)
            heapq.heappush(self._uncut, (-float(f"{cell.rule.value:.4g}"), len(self.cells), cell))
            self.cells.append(cell)

    def _settle(self, cell: Cell, inherited: Rule | None) -> None:
        """Where the solver fails, or does worse, the larger cell's rule still holds. A root has Vertex Hedge's."""
        box, program = cell.box, self._program
        cell.rule = inherited or program.fallback(box)
        for scaled in (inherited is not None, inherited is None):
            solved = program.solve(box, cell.rule if scaled else None)
            if solved is not None and solved.rule.value <= cell.rule.value + 0.02 * abs(cell.rule.value) + _NEGLIGIBLE:
                cell.solved, cell.rule = solved, min(cell.rule, solved.rule, key=lambda rule: rule.value)
                if scaled:
                    return

    def _has_slack(self, cell: Cell) -> bool:
        """Whether its value is well above what no rule could beat."""
        if cell.solved is not None and 2 * cell.solved.blame.sum() < cell.rule.value > _CLOSE_ENOUGH * self.least:
            point = self._program.solve(Box(cell.solved.hardest, cell.solved.hardest), cell.rule)
            if point is not None and point.rule.value <= 1.02 * cell.rule.value:
                self.least = max(self.least, point.rule.value)
        return cell.rule.value > max(_NEGLIGIBLE, _CLOSE_ENOUGH * self.least)


def program_size(analysis: Analysis) -> int:
    """What the time to solve a cell grows with: pieces × actions × outcomes, a random signal counting by its values."""
    assert analysis.decision_pieces is not None
    return len(analysis.decision_pieces.gains) * max(25, int(np.count_nonzero(analysis.game.signal_probs)))


@functools.lru_cache(maxsize=32)
def tree(analysis: Analysis, eta: float) -> Tree:
    return Tree(analysis, eta, _CELLS_AT_ETA_1 / math.sqrt(eta))


def best_eta(analysis: Analysis, horizon: int) -> float:
    """Minimises ln V/(ηn) + Λ(η), with Λ sketched at each power of ten and interpolated."""
    assert analysis.decision_pieces is not None
    learning, powers = math.log(len(analysis.decision_pieces.gains)) / horizon, [0]
    while learning * 10 ** powers[-1] < _sketched_value(analysis, powers[-1]) and 10 ** -powers[-1] > LEAST_ETA:
        powers.append(powers[-1] + 1)
    etas = np.logspace(0, -powers[-1], 20 * powers[-1] + 1)
    values = np.exp(np.interp(-np.log10(etas), powers, [math.log(_sketched_value(analysis, k)) for k in powers]))
    return float(f"{etas[(learning / etas + values).round(15).argmin()]:.2g}")


@functools.lru_cache(maxsize=1024)
def _sketched_value(analysis: Analysis, power: int) -> float:
    """About the value of the full tree for η = 10^-power, from the two bounds that a small one gives."""
    sketch = Tree(analysis, 10.0**-power, _SKETCH_CELLS)
    return max(_NEGLIGIBLE, min(sketch.value, 1.5 * sketch.least or math.inf))

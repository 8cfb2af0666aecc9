"""Tables from which each run reads a whole column of its own in every round."""

from typing import Any, NamedTuple

import numpy as np

from fastmon.jit.compiler import implements
from fastmon.jit.indexing import take, take_rows
from fastmon.jit.lanes import PerRun, PerRunArray
from fastmon.jit.state import per_run
from fastmon.jit.vectors import fma

_MOST_PERMUTED = 32  # columns
_PADDING = 8


class Small(NamedTuple):
    """Entries are looked up one by one."""

    rows: np.ndarray  # [phase, row, column]


class Large(NamedTuple):
    """A column is copied out whole."""

    columns: np.ndarray  # [phase, column, row]
    column: PerRunArray


def by_columns(table: np.ndarray) -> Small | Large:
    """The template for a [phase, row, column] table."""
    rows, columns = table.shape[1:]
    if rows < _PADDING or (columns <= _MOST_PERMUTED and rows < 2 * _PADDING):
        return Small(table)
    padded = np.pad(table.transpose(0, 2, 1), [(0, 0), (0, 0), (0, -rows % _PADDING)])
    return Large(padded, per_run(padded.shape[2]))


def add_column(table: Any, phase: int, column: PerRun, weight: PerRun, totals: PerRunArray) -> None:
    """Add `weight` times each run's column to its totals."""


def dot_column(table: Any, phase: int, column: PerRun, p: PerRunArray) -> PerRun:
    """The product of each run's column with its p."""


@implements(add_column, Small)
def _add_small(table: Small, phase: int, column: PerRun, weight: PerRun, totals: PerRunArray) -> None:
    for i in range(len(totals)):
        totals[i] = fma(take(table.rows[phase, i], column), weight, totals[i])


@implements(dot_column, Small)
def _dot_small(table: Small, phase: int, column: PerRun, p: PerRunArray) -> PerRun:
    product = 0.0
    for i in range(len(p)):
        product = fma(p[i], take(table.rows[phase, i], column), product)
    return product


@implements(add_column, Large)
def _add_large(table: Large, phase: int, column: PerRun, weight: PerRun, totals: PerRunArray) -> None:
    take_rows(table.columns[phase], column, table.column)
    for i in range(len(totals)):
        totals[i] = fma(table.column[i], weight, totals[i])


@implements(dot_column, Large)
def _dot_large(table: Large, phase: int, column: PerRun, p: PerRunArray) -> PerRun:
    take_rows(table.columns[phase], column, table.column)
    product = 0.0
    for i in range(len(p)):
        product = fma(p[i], table.column[i], product)
    return product

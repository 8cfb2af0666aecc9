"""Matrices from CSV files."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastmon.files.delimited import Delimited, decimal_mark, is_counting, is_numeric, to_number
from fastmon.games.game import MAX_OUTCOMES
from fastmon.support import checks
from fastmon.support.disk import PathLike, about, read_text, undecoded
from fastmon.support.errors import FastmonError, brief

MAX_BYTES = 32_000_000
_MAX_SIDE = MAX_OUTCOMES + 10
_TOTALS = ("total", "totals", "sum", "grand total")
OPTIONS = ("header", "labels", "separator", "decimal", "encoding")


class Reading(NamedTuple):
    """One way to read a sheet: whether its first row, and its first column, are names."""

    header: bool
    labels: bool
    shape: tuple[int, int]


class Sheet:
    """A rectangle of cells, with every reading that the file itself allows."""

    def __init__(
        self,
        path: PathLike,
        numeric: bool,
        header: bool | None = None,
        labels: bool | None = None,
        separator: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
    ) -> None:
        self.path, self._numeric = path, numeric
        with about(path):
            self._decimal = None if decimal is None else checks.choice(decimal, "decimal mark", (".", ","))
            source = Delimited(read_text(path, MAX_BYTES, encoding), separator)
            self._separator = source.separator
            self._lines, self._cells = _rectangle(source, numeric)
            headers = self._header_options() if header is None else [checks.flag(header, "header")]
            given = None if labels is None else [checks.flag(labels, "labels")]
            height, width = len(self._cells), len(self._cells[0])
            self.readings = [
                Reading(top, left, (height - top, width - left))
                for top in headers
                for left in given or self._label_options(top)
                if height > top and width > left
            ]
            if not self.readings:
                raise FastmonError("it holds names but no values")

    def _header_options(self) -> list[bool]:
        corner, *rest = self._cells[0]
        if not corner:  # among nothing but numbers, it may as well be a missing value
            edges = [rest, [row[0] for row in self._cells[1:]]]
            named = any(is_counting(edge) or not all(map(is_numeric, edge)) for edge in edges)
            return [True] if named else [False, True]
        if not self._numeric:
            return [False, True]
        if not any(map(is_numeric, rest or [corner])):
            return [True]
        numbered = is_counting(self._cells[0]) and len(self._cells) > 2
        return (
            [False, True]
            if numbered or not is_numeric(corner) or len({is_numeric(cell) for cell in rest if cell}) > 1
            else [False]
        )

    def _label_options(self, header: bool) -> list[bool]:
        first = [row[0] for row in self._cells[header:]]
        if header and not self._cells[0][0]:
            return [True]
        if not self._numeric:
            return [False, True]
        if not any(map(is_numeric, first)):
            return [True]
        return [False, True] if is_counting(first) and len(self._cells[0]) > 2 else [False]

    def settle(self, readings: Sequence[Reading]) -> Reading:
        """The one reading left, or an error that names the option to set."""
        if len({reading.header for reading in readings}) > 1:
            doubt = f"line {self._lines[0]} could be a header or values; set header to true or false"
        elif len(set(readings)) > 1:
            doubt = "the first column could be labels or values; set labels to true or false"
        else:
            return readings[0]
        raise FastmonError(f"{self.path}: {doubt}")

    def names(self, reading: Reading) -> tuple[list[str] | None, list[str] | None]:
        """Of the rows and of the columns."""
        rows = [row[0] for row in self._cells[reading.header :]] if reading.labels else None
        return rows, self._cells[0][reading.labels :] if reading.header else None

    def values(self, reading: Reading) -> list[list[float]] | list[list[str]]:
        body = [row[reading.labels :] for row in self._cells[reading.header :]]
        lines = self._lines[reading.header :]
        with about(self.path):
            for line, row in zip(lines, body, strict=True):
                if "" in row:
                    raise FastmonError(f"line {line}, column {row.index('') + reading.labels + 1} is empty")
            if reading.labels and self._cells[-1][0].casefold() in _TOTALS:
                raise FastmonError(f"line {lines[-1]} looks like a row of totals; delete it, or rename it")
            if not self._numeric:
                return body
            mark = self._decimal or decimal_mark(set(itertools.chain(*body)), self._separator)
            return [
                [to_number(cell, mark, f"line {line}, column {k}") for k, cell in enumerate(row, reading.labels + 1)]
                for line, row in zip(lines, body, strict=True)
            ]

    def require_decoded(self, texts: Sequence[str]) -> None:
        for text in filter(undecoded, texts):
            raise FastmonError(
                f'{self.path}: {brief(text)} is in an unknown code page; set encoding ("cp1252" in Western '
                "Europe and the Americas), or save the file as UTF-8"
            )


def _rectangle(source: Delimited, numeric: bool) -> tuple[list[int], list[list[str]]]:
    rows = list(itertools.islice(source.rows(), _MAX_SIDE + 1))
    if not rows:
        raise FastmonError("it is empty")
    if len(rows) > _MAX_SIDE or max(len(cells) for _, cells in rows) > _MAX_SIDE:
        raise FastmonError(f"it has more than {MAX_OUTCOMES} rows or columns")
    margin = min(next(k for k, cell in enumerate(cells) if cell) for _, cells in rows[len(rows) // 2 :])
    width = max(len(cells) for _, cells in rows[len(rows) // 2 :])
    while len(rows) > 1 and _is_title(rows[0][1], rows[1][1], margin, width, numeric):
        del rows[0]
    margin = min(next(k for k, cell in enumerate(cells) if cell) for _, cells in rows)
    lines, cells = [line for line, _ in rows], [row[margin:] for _, row in rows]
    width -= margin
    named_rows = len(cells) > 1 and not any(is_numeric(row[0]) for row in cells[1:])
    if named_rows and len(cells[0]) == width - 1 and not any(map(is_numeric, cells[0])):
        cells[0].insert(0, "")  # R leaves the corner out
    for line, row in zip(lines, cells, strict=True):
        if len(row) != width:
            raise FastmonError(f"line {line} has {len(row)} cells, but others have {width}")
    return lines, cells


def _is_title(cells: list[str], below: list[str], margin: int, width: int, numeric: bool) -> bool:
    filled = [cell for cell in cells if cell]
    if is_numeric(filled[0]):
        return False
    if numeric and not any(map(is_numeric, below)) and not any(map(is_numeric, filled[1:])):
        return True  # a header follows
    return len(filled) == 1 and len(cells) < width and len(cells) <= margin + 1


def load_matrix(
    path: PathLike,
    *,
    header: bool | None = None,
    labels: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> np.ndarray:
    """The numbers of a CSV file. Each option is detected, and is asked for only if the file is ambiguous.

    Args:
        header: Whether the first row names the columns.
        labels: Whether the first column names the rows.
        separator: The character between cells.
        decimal: "." or ",".
        encoding: The code page, such as "cp1252".
    """
    sheet = Sheet(path, True, header, labels, separator, decimal, encoding)
    return np.array(sheet.values(sheet.settle(sheet.readings)))

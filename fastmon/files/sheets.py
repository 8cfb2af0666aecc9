"""One table of text cells, from a CSV file or a workbook, and its values and names under each reading."""

import collections
import contextlib
import re
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fastmon.files import grids, readings
from fastmon.files.delimited import Records, decimal_mark, is_numeric, to_number
from fastmon.files.readings import Reading
from fastmon.games.labelled import Labelled, Names
from fastmon.support import checks, disk
from fastmon.support.errors import FastmonError, FastmonWarning, brief
from fastmon.support.labels import Label, as_number

NO_SIGNAL = "no signal"
_TOTALS = ("total", "totals", "sum", "grand total")
_FORMULA_ERROR = re.compile(r"#(DIV/0!|REF!|VALUE!|NUM!|NULL!|NAME\?)")


class Sheet:
    """`numeric` is false for feedback, whose cells are labels. The other arguments are `load_matrix`'s."""

    def __init__(
        self, source: Records, title: str, numeric: bool, header: Any = None, labels: Any = None, decimal: Any = None
    ) -> None:
        self.title, self.numeric, self._source = title, numeric, source
        with disk.about(title):
            self._decimal = None if decimal is None else checks.choice(decimal, "decimal mark", (".", ","))
            self.cells, self._lines, self._margin, self.empty_rows, self.title_rows = grids.rectangle(source, numeric)
            header = None if header is None else checks.flag(header, "header")
            labels = labels if labels in (None, "first", "last") else checks.flag(labels, "labels")
            self.readings = readings.readings(self.cells, numeric, header, labels)
            if not self.readings:
                raise FastmonError("it holds names but no values")

    def outline(self, reading: Reading) -> Labelled:
        """The table's names, with its cells still as text."""
        columns = self._columns(reading)
        rows = None if reading.labels is None else Names(tuple(self.cells[reading.header :, reading.labels]))
        heads = Names(tuple(self.cells[0, columns])) if reading.header else self._commented(columns)
        first = columns[0]
        body = self.cells[
            reading.header :, slice(first, columns[-1] + 1) if columns[-1] - first < len(columns) else columns
        ]
        return Labelled(body, (rows, heads), self.title)

    def _commented(self, columns: list[int]) -> Names | None:
        """NumPy writes a header as a comment."""
        words = self._source.comment_above(self._lines[0])
        if len(words) not in (len(columns), self.cells.shape[1]):
            return None
        return Names(tuple(words if len(words) == len(columns) else np.take(words, columns).tolist()), False, True)

    def _columns(self, reading: Reading) -> list[int]:
        return [k for k in range(self.cells.shape[1]) if k != reading.labels]

    def has_corner(self, reading: Reading) -> bool:
        """Whether its header meets its labels in a cell that is blank, or that says what they are."""
        corner = self.cells[0, reading.labels] if reading.header and reading.labels is not None else None
        return corner is not None and (not corner or readings.heads_labels(corner))

    def check_names(self, reading: Reading) -> None:
        edges = [[(0, k) for k in self._columns(reading)]] * reading.header
        if reading.labels is not None:
            edges.append([(row, reading.labels) for row in range(reading.header, len(self.cells))])
        for edge in edges:
            seen = set()
            for at in edge:
                if self.cells[at] in seen or (not self.cells[at] and len(edge) > 1):
                    fault = f"repeats the name {brief(self.cells[at])}" if self.cells[at] else "has no name"
                    raise FastmonError(f"{self.title}: {self._place(*at)} {fault}")
                seen.add(self.cells[at])

    def doubt(self, candidates: Sequence[Reading]) -> FastmonError | None:
        """If the readings differ, the error that names the option to set."""
        if len({reading.header for reading in candidates}) > 1:
            texts = [k for k, cell in enumerate(self.cells[0]) if self.numeric and k and not is_numeric(cell)]
            odd = f" (but {self._place(0, texts[0])} is {brief(self.cells[0, texts[0]])})" if texts else ""
            line = f"{self._source.unit} {self._lines[0]}"
            return FastmonError(f"{self.title}: {line} could be a header, or values{odd}; set header to true or false")
        columns = {reading.labels for reading in candidates}
        if len(columns) == 1:
            return None
        choices = "true or false" if None in columns else '"first" or "last"'
        start = self._place(candidates[0].header, min(k for k in columns if k is not None))
        return FastmonError(f"{self.title}: the column from {start} could be labels or values; set labels to {choices}")

    def table(self, reading: Reading, laws: bool = False) -> Labelled:
        """With `laws`, each row must be a probability distribution."""
        outline = self.outline(reading)
        with disk.about(self.title):
            if reading.labels is not None and self.cells[-1, reading.labels].casefold() in _TOTALS:
                raise FastmonError(
                    f"{self._source.unit} {self._lines[-1]} looks like a row of totals; delete it, or rename it"
                )
            places: dict[str, tuple[int, int]] = {}  # of each distinct cell, which is then converted once
            for row in range(reading.header, len(self.cells)):
                for column in self._columns(reading):
                    places.setdefault(self.cells[row, column], (row, column))
            meanings = self._numbers(places) if self.numeric else self._signals(places)
            values = np.vectorize(meanings.__getitem__, otypes=[float if self.numeric else object])(outline.values)
            for row, line in zip(values, self._lines[reading.header :], strict=True) if laws else ():
                row[:] = checks.laws(row, f"{self._source.unit} {line}", (1,))
        return outline._replace(values=values)

    def _numbers(self, places: dict[str, tuple[int, int]]) -> dict[str, float]:
        if "" in places:
            raise FastmonError(f"{self._place(*places[''])} is empty")
        mark = self._mark(places)
        return {cell: to_number(cell, mark, self._place(*at)) for cell, at in places.items()}

    def _mark(self, places: dict[str, tuple[int, int]]) -> str:
        return self._decimal or decimal_mark(places, self._source.separator, lambda cell: self._place(*places[cell]))

    def _signals(self, places: dict[str, tuple[int, int]]) -> dict[str, Label]:
        """Numbers, if all are; and else text, with one spelling for each number."""
        self._check_signals(places)
        numbers = self._spelt_numbers(places)
        spellings = {number: cell for cell, number in reversed(numbers.items())}
        all_numbers = len(numbers) == len(places) - ("" in places)
        equal: dict[str, Label] = {
            cell: number if all_numbers else spellings[number] for cell, number in numbers.items()
        }
        return {cell: cell or NO_SIGNAL for cell in places} | equal

    def _spelt_numbers(self, places: dict[str, tuple[int, int]]) -> dict[str, int | float]:
        def read(mark: str) -> dict[str, int | float]:
            found = {cell: as_number(cell.replace(mark, ".")) for cell in places if mark == "." or "." not in cell}
            return {cell: number for cell, number in found.items() if number is not None}

        with contextlib.suppress(FastmonError):
            return read(self._mark(places))
        # The mark is in doubt, which matters only if it decides whether two signals are one.
        distinct = all(len(set(read(mark).values())) == len(read(mark)) for mark in ".,")
        return {} if distinct else read(self._mark(places))

    def _check_signals(self, places: dict[str, tuple[int, int]]) -> None:
        require_decoded(places)
        by_case = collections.defaultdict(list)
        for cell, at in places.items():
            if _FORMULA_ERROR.fullmatch(cell):
                raise FastmonError(f"{self._place(*at)} holds a formula's error, {cell}")
            by_case[cell if is_numeric(cell) else cell.casefold()].append(cell)
        for one, other, *_ in (cells for cells in by_case.values() if len(cells) > 1):
            raise FastmonError(
                f"the signals {brief(one)} and {brief(other)} ({self._place(*places[other])}) differ only in case; "
                "spell them alike, or rename one"
            )
        if "" in places:
            for row, column in np.argwhere(self.cells == "")[int(not self.cells[0, 0]) :].tolist():
                if self._source.is_merged(self._lines[row], self._margin + column + 1):
                    raise FastmonError(f"{self._place(row, column)} is merged with another; give each its own signal")
            message = f"{self.title}: blank cells, such as {self._place(*places[''])}, are read as {NO_SIGNAL!r}"
            warnings.warn(message, FastmonWarning, stacklevel=2)

    def _place(self, row: int, column: int) -> str:
        return self._source.place(self._lines[row], self._margin + column + 1)


def require_decoded(texts: Iterable[Any]) -> None:
    for text in (text for text in texts if isinstance(text, str) and disk.undecoded(text)):
        raise FastmonError(
            f'{brief(text)} is in an unknown code page; set encoding ("cp1252" in Western Europe and the Americas), '
            "or save the file as UTF-8"
        )

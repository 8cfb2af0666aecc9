"""Rows and numbers of text files, as spreadsheets save them."""

import csv
import io
import itertools
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from fastmon.files import aligned
from fastmon.support import checks
from fastmon.support.errors import FastmonError, brief

_BLANKS = " \t\r\n\xa0\u202f\u200b\ufeff\udca0"
_NUMERIC = re.compile(
    r"[-+−]?[.,]?[0-9][0-9.,]*([eE][-+]?[0-9]+)?(\s*/\s*[0-9.,]+|\s*%)?|[-+]?(nan|inf|infinity)", re.I
)
_GROUPED = {
    ".": re.compile(r"[-+−]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?"),
    ",": re.compile(r"[-+−]?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?"),
}
_SAMPLE = 20
MISSING = "\ufffc"  # stands for a line of just "", which is how pandas writes a missing value in a single column


def clean(cell: str) -> str:
    return cell.strip(_BLANKS)


def is_numeric(cell: str) -> bool:
    return len(cell) < 400 and _NUMERIC.fullmatch(cell) is not None


def is_counting(cells: list[str]) -> bool:
    """Whether these could be row or column numbers: 0, 1, 2, ... or 1, 2, 3, ..."""
    return len(cells) > 1 and any(cells == [str(i + base) for i in range(len(cells))] for base in (0, 1))


class Row(NamedTuple):
    """A record that is not blank. `cells` are trimmed, and lack the empty ones at the end that `length` counts."""

    line: int
    cells: list[str]
    length: float


class Records:
    """Rows of text cells."""

    separator = ","
    unit = "line"

    def records(self) -> Iterator[list[str]]:
        """One for each line, blank or not."""
        raise NotImplementedError

    def rows(self) -> Iterator[Row]:
        for line, record in enumerate(self.records(), 1):
            cells = [unicodedata.normalize("NFC", clean(cell)) for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, cells, self._length(record))

    def count_rows(self, width: int) -> int:
        """How many records have room for so many cells, filled or not."""
        return sum(self._length(record) >= width for record in self.records())

    def _length(self, record: list[str]) -> float:
        return math.inf  # every cell of a spreadsheet is there

    def place(self, line: int, column: int) -> str:
        return f"line {line}, column {column}"

    def is_merged(self, line: int, column: int) -> bool:
        return False

    def comment_above(self, line: int) -> list[str]:
        """The cells of a comment on the line before, if there is one."""
        return []


class Delimited(Records):
    """The records of a CSV text. Comment lines come out as blank records, so that numbering is kept."""

    def __init__(self, text: str, separator: str | None, is_table: bool) -> None:
        """In a table, spaces separate cells where nothing else does. In a log, a cell may hold them."""
        self._is_table = is_table
        text = self._original = text.replace("\r\n", "\n").replace("\r", "\n")
        if hint := re.match(r'"?sep=(.)"?.*', text):
            separator, text = separator or hint[1], text[hint.end() :]
        text = re.sub(r"(?m)^# .*", "", text) if "# " in text else text
        text = re.sub(r'(?m)^""$', MISSING, text) if '""' in text and not is_table else text
        self._text = aligned.without_brackets(text)
        self.separator = self._detect() if separator is None else separator
        if not isinstance(self.separator, str) or len(self.separator) != 1 or self.separator in '"\n\r':
            raise FastmonError(f"separator must be one character, not {brief(separator)}")

    def records(self) -> Iterator[list[str]]:
        try:
            if self.separator != " ":
                yield from self._reader(io.StringIO(self._text), self.separator)
            else:
                yield from (
                    aligned.records(self._text) if self._is_table else aligned.numbered_values(io.StringIO(self._text))
                )
        except csv.Error as error:
            raise FastmonError(f"it is not valid CSV: {error}") from None

    def _length(self, record: list[str]) -> float:
        return len(record)

    def comment_above(self, line: int) -> list[str]:
        above = self._original.split("\n", line)[line - 2] if line > 1 else ""
        return [clean(cell) for cell in above[2:].split(self.separator.strip(" ") or None)] * above.startswith("# ")

    @staticmethod
    def _reader(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
        return csv.reader(lines, delimiter=separator, skipinitialspace=True)

    def _detect(self) -> str:
        """Judged on the last lines, since a title may hold anything. Commas last: they may be decimal."""
        tail = self._text.rstrip(_BLANKS + ";,")[-200_000:].split("\n")[-_SAMPLE:]
        lines = [line.strip(" ")[:100_000] for line in tail if clean(line)]
        lines = lines[len(lines) // 2 :]
        for enough, separator in itertools.product((all, any), "\t;|,"):
            records = itertools.chain.from_iterable(self._reader([line], separator) for line in lines)
            if lines and enough(sum(map(bool, map(clean, record))) > 1 for record in records):
                return separator
        if any(len(line.split()) > 1 and all(map(is_numeric, line.split())) for line in lines):
            return " "
        at_an_end = next((s for s in "\t;," if any(line.startswith(s) or line.endswith(s) for line in lines)), None)
        return at_an_end or (" " if aligned.is_aligned(lines, self._is_table) else ",")


def decimal_mark(cells: Iterable[str], separator: str, place: Callable[[str], str]) -> str:
    """The mark that the numbers use, or an error if they could be read both ways."""
    marked = [cell for cell in cells if is_numeric(cell) and ("." in cell or "," in cell)]
    for mark, other in (".,", ",."):
        if any(mark in cell and not _GROUPED[other].fullmatch(cell) for cell in marked):
            return mark
    if marked and (separator == ";" or any("," in cell for cell in marked)):
        raise FastmonError(
            f'{place(marked[0])}: {marked[0]} could have a decimal mark or a thousands mark; set decimal to "." or ","'
        )
    return "."


def to_number(cell: str, mark: str, where: str) -> float:
    grouping = "," if mark == "." else "."
    if grouping in cell and not _GROUPED[mark].fullmatch(cell):
        raise FastmonError(f'{where} must be a number with "{mark}" as its decimal mark, not {brief(cell)}')
    text = cell.replace(grouping, "").replace(mark, ".")
    return checks.number(text[:-1] + "/100" if text.endswith("%") and is_numeric(cell) else text, where)

"""The cells of Excel workbooks, by openpyxl. No formula is evaluated: the values that were saved are read."""

import datetime
import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

from fastmon.files.delimited import Records
from fastmon.support.errors import FastmonError
from fastmon.support.optional import optional

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}[0-9]+:[A-Z]{1,3}[0-9]+)"')
# A formula's value follows it. One whose value is empty text is marked t="str".
_NEVER_COMPUTED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')


class Workbook:
    def __init__(self, data: bytes) -> None:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that openpyxl leaves out
            book = optional("openpyxl").load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        self._sheets = {sheet.title: sheet for sheet in book.worksheets}
        self.names = list(self._sheets)

    def part(self, name: str) -> "Worksheet":
        return Worksheet(self._sheets[name])


class Worksheet(Records):
    unit = "row"

    def __init__(self, sheet: Any) -> None:
        with sheet._get_source() as source:  # the quick, read-only mode has no other way to these two facts
            content = source.read()
        if formula := _NEVER_COMPUTED.search(content):
            raise FastmonError(
                f"cell {formula[1].decode()} has a formula but no value; open it in a spreadsheet, and save it"
            )
        self._utils, self._sheet = optional("openpyxl").utils, sheet
        self._merged = [self._utils.range_boundaries(cells.decode()) for cells in _MERGED.findall(content)]
        sheet.reset_dimensions()  # some programs write wrong ones

    def records(self) -> Iterator[list[str]]:
        try:
            yield from ([_text(value) for value in row] for row in self._sheet.iter_rows(values_only=True))
        except Exception as error:  # the XML parser and openpyxl each have their own ways to fail
            raise FastmonError(f"it is damaged: {error}") from None

    def place(self, line: int, column: int) -> str:
        return f"cell {self._utils.get_column_letter(column)}{line}"

    def is_merged(self, line: int, column: int) -> bool:
        return any(left <= column <= right and top <= line <= bottom for left, top, right, bottom in self._merged)


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())
    return "" if value is None else str(int(value) if isinstance(value, bool) else value)

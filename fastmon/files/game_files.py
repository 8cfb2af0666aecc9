"""Games in TOML and JSON, with matrices written out or kept in CSV files."""

import itertools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fastmon.files.matrices import OPTIONS, Reading, Sheet
from fastmon.games.game import Game
from fastmon.games.writing import FORMAT
from fastmon.support import checks, disk
from fastmon.support.errors import FastmonError, brief

_KEYS = ("format", "name", "actions", "outcomes", "signals", "reward", "loss", "feedback", "signal_probs")
# What the rows and the columns of each matrix stand for.
_AXES = {
    "reward": ("actions", "outcomes"),
    "loss": ("actions", "outcomes"),
    "feedback": ("actions", "outcomes"),
    "signal_probs": ("outcomes", "signals"),
}


def load_game(path: disk.PathLike) -> Game:
    """Read a game from a TOML or JSON file whose keys are the arguments of `Game`."""
    location = disk.as_path(path)
    with disk.about(path):
        stem = location.stem.encode(errors="replace").decode()
        return from_table({"name": stem} | disk.known_keys(disk.read_document(path), _KEYS), location.parent)


def from_table(table: Mapping[str, Any], folder: Path) -> Game:
    arguments = disk.known_keys(table, _KEYS)
    if checks.whole(arguments.pop("format", FORMAT), "format", 1, 10**6) > FORMAT:
        raise FastmonError("it is in a newer format than this fastmon reads; upgrade fastmon")
    sheets = {key: _sheet(arguments[key], key, folder) for key in _AXES if isinstance(arguments.get(key), str | dict)}
    if sheets:
        _fill_from_sheets(arguments, sheets)
    return Game(**arguments)


def _sheet(reference: str | dict[str, Any], key: str, folder: Path) -> Sheet:
    options = {"file": reference} if isinstance(reference, str) else disk.known_keys(reference, ("file", *OPTIONS))
    if "file" not in options:
        raise FastmonError(f'{key} must be a matrix, or name a file, as in {key} = "{key}.csv"')
    return Sheet(folder / disk.as_path(options.pop("file")), key != "feedback", **options)


def _fill_from_sheets(arguments: dict[str, Any], sheets: dict[str, Sheet]) -> None:
    """A sheet that is ambiguous by itself is often settled by the sizes of the others."""
    known = _known_sizes(arguments, sheets)
    choices = [
        dict(zip(sheets, choice, strict=True)) for choice in itertools.product(*(s.readings for s in sheets.values()))
    ]
    fitting = [choice for choice in choices if _fits(choice, known, one_row=False)]
    with_one_row = [choice for choice in choices if _fits(choice, known, one_row=True)]
    fitting += [c for c in with_one_row if not fitting or _repeats_outcomes(c, sheets, arguments)]
    for key, sheet in sheets.items():
        # If nothing fits, the plainest reading goes on, and Game says which sizes disagree.
        reading = sheet.settle([choice[key] for choice in fitting or choices[:1]])
        arguments[key] = _labels(sheet, reading) if key == "feedback" else sheet.values(reading)
        for axis, names in zip(_AXES[key], sheet.names(reading), strict=True):
            if names is not None and not (key == "feedback" and axis == "actions" and len(names) == 1):
                _adopt(arguments, axis, names, sheet)


def _known_sizes(arguments: dict[str, Any], sheets: dict[str, Sheet]) -> dict[str, int]:
    sizes: dict[str, int] = {}
    for key in _AXES.keys() - sheets.keys():
        if arguments.get(key) is not None:
            shape = checks.nested(arguments[key], key, (1, 2, 3)).shape
            axes = ("signals", "outcomes", "actions") if key == "signal_probs" else ("outcomes", "actions")
            sizes |= dict(zip(axes, shape[::-1], strict=False))
    return sizes | {a: len(arguments[a]) for a in ("actions", "outcomes") if isinstance(arguments.get(a), list)}


def _fits(choice: dict[str, Reading], known: dict[str, int], one_row: bool) -> bool:
    """Whether the sizes agree. With `one_row`, one row of feedback may stand for every action."""
    sizes = dict(known)
    for key, reading in choice.items():
        for axis, size in zip(_AXES[key], reading.shape, strict=True):
            shared = one_row and (key, axis, size) == ("feedback", "actions", 1)
            if not shared and sizes.setdefault(axis, size) != size:
                return False
    return True


def _repeats_outcomes(choice: dict[str, Reading], sheets: dict[str, Sheet], arguments: dict[str, Any]) -> bool:
    """Whether the feedback's header, in this reading, is the outcomes' names as given elsewhere."""
    headers = {key: sheets[key].names(reading)[1] for key, reading in choice.items()}
    header = headers.pop("feedback", None)
    return header is not None and header in [arguments.get("outcomes"), *headers.values()]


def _labels(sheet: Sheet, reading: Reading) -> Any:
    cells: Any = sheet.values(reading)
    distinct = sorted(set(itertools.chain(*cells)))
    sheet.require_decoded(distinct)
    folded: dict[str, str] = {}
    for label in distinct:
        if folded.setdefault(label.casefold(), label) != label:
            raise FastmonError(
                f"{sheet.path}: the signals {brief(label)} and {brief(folded[label.casefold()])} differ only "
                "in case; spell them alike, or rename one"
            )
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,14}", label) for label in distinct):
        cells = [[int(cell) for cell in row] for row in cells]
    return cells[0] if len(cells) == 1 else cells


def _adopt(arguments: dict[str, Any], axis: str, names: list[str], sheet: Sheet) -> None:
    """Take a sheet's names, unless there are some already. The same names in another order are a mistake."""
    if arguments.get(axis) is None:
        sheet.require_decoded(names)
        arguments[axis] = names
    elif isinstance(arguments[axis], list):
        ours, theirs = ([str(name).casefold() for name in each] for each in (arguments[axis], names))
        if ours != theirs and sorted(ours) == sorted(theirs):
            raise FastmonError(f"{sheet.path} lists the {axis} in another order: {brief(names)}")

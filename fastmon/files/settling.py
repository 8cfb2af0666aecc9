"""Reading a game's tables together: each in the one way that agrees with the other and with any declared names."""

import itertools
import warnings
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from fastmon.files.delimited import is_numeric
from fastmon.files.readings import Needs, Reading
from fastmon.files.sheets import Sheet, require_decoded
from fastmon.games import alignment
from fastmon.games.alignment import Crosswise, Declared, axes_of
from fastmon.games.labelled import Labelled, Names, order_of
from fastmon.support import disk, labels
from fastmon.support.errors import FastmonError, FastmonWarning

Tables = Mapping[str, Sheet | Labelled]  # the rewards, and then the signals
Choice = dict[str, Reading]


class _Attempt(NamedTuple):
    choice: Choice
    tables: dict[str, Labelled]
    shared_row: bool  # one row of feedback stands for every action
    fault: FastmonError | None

    @property
    def stretch(self) -> int:
        """How far it is from the plainest reading."""
        return self.shared_row + 2 * sum(each.header_needs + each.labels_need for each in self.choice.values())


def settled(tables: Tables, declared: Declared, unnamed: set[str]) -> dict[str, Labelled]:
    """The tables' values and names. Those in `unnamed` are to be matched by position."""
    sheets = {key: table for key, table in tables.items() if isinstance(table, Sheet)}
    choices = (
        dict(zip(sheets, each, strict=True)) for each in itertools.product(*(s.readings for s in sheets.values()))
    )
    attempts = [_attempt(tables, choice, declared, unnamed) for choice in choices]
    supported = [each for each in attempts if _is_supported(each, declared)] or attempts[:1]
    sound = _best_named([each for each in supported if each.fault is None], declared)
    closest = max(supported, key=lambda each: (_names_in_common(each, declared), -each.stretch))
    if closest.fault and (not sound or _is_wholly_crosswise(closest, declared)):
        _refuse_undecoded(closest)
        raise closest.fault
    best = _plainest(sound, sheets, declared)
    if best[0].shared_row:
        best += [each for each in attempts if _rivals_a_shared_row(each, best[0], declared)]
    for key, sheet in sheets.items():
        if doubt := sheet.doubt([each.choice[key] for each in best]):
            raise doubt
        if rival := _rival_labels(sheet, key, best[0], attempts, declared):
            _question_labels(sheet, key, best[0], rival)
    if best[0].shared_row and "feedback" in sheets:
        _refuse_lost_rows(
            sheets["feedback"], best[0].choice["feedback"], len(next(iter(best[0].tables.values())).values)
        )
    return _converted(tables, best[0], unnamed)


def _converted(tables: Tables, attempt: _Attempt, unnamed: set[str]) -> dict[str, Labelled]:
    found = {
        key: table.table(attempt.choice[key], laws=key == "signal_probs") if isinstance(table, Sheet) else table
        for key, table in tables.items()
    }
    return _shaped(found, unnamed)


def _attempt(tables: Tables, choice: Choice, declared: Declared, unnamed: set[str]) -> _Attempt:
    outlines = {key: table.outline(choice[key]) if isinstance(table, Sheet) else table for key, table in tables.items()}
    shaped = _shaped(outlines, unnamed)
    rewards = next(iter(shaped.values()))
    shared = "feedback" in choice and shaped["feedback"].values.ndim == 1 and len(rewards.values) > 1
    try:
        for key, table in tables.items():
            if isinstance(table, Sheet) and key not in unnamed:
                table.check_names(choice[key])
        _check_sizes(alignment.aligned(shaped, declared), declared)
    except FastmonError as fault:
        return _Attempt(choice, shaped, shared, fault)
    return _Attempt(choice, shaped, shared, None)


def _shaped(tables: dict[str, Labelled], unnamed: set[str]) -> dict[str, Labelled]:
    """A single row of feedback is for every action, and so is a column whose rows are named as the outcomes."""
    tables = {k: t._replace(names=(None,) * len(t.names)) if k in unnamed else t for k, t in tables.items()}
    feedback, rewards = tables.get("feedback"), next(iter(tables.values()))
    if feedback is None or feedback.values.ndim != 2 or feedback.source == "feedback":  # or written out in the file
        return tables
    (rows, _), (actions, outcomes) = feedback.names, rewards.names
    if (
        len(feedback.values) > feedback.values.shape[1] == 1
        and rows
        and outcomes
        and order_of(outcomes, rows)
        and not rows.is_numbering
    ):
        feedback = feedback.transposed()
    elif rows and actions and set(rows.keys) & set(actions.keys) and not rows.is_numbering:
        return tables  # it is one action's row, and the others are missing
    if len(feedback.values) > 1:
        return tables
    return tables | {"feedback": Labelled(feedback.values[0], feedback.names[1:], feedback.source)}


def _check_sizes(tables: Mapping[str, Labelled], declared: Declared) -> None:
    sizes = {axis: (len(names), "the declared list") for axis, names in declared.items() if names is not None}
    for key, table in tables.items():
        for axis, size in zip(axes_of(key, table.values.ndim), table.values.shape, strict=True):
            expected, whose = sizes.setdefault(axis, (size, table.source))
            if size != expected:
                raise FastmonError(
                    f"{table.source} has {size} {axis}, but {whose} has {expected}. "
                    "If a row or column of names was taken for values, set header or labels to true"
                )


def _others_names(attempt: _Attempt, key: str, declared: Declared) -> Iterator[Names]:
    yield from (Names(tuple(names)) for names in declared.values() if names is not None)
    yield from (names for other, table in attempt.tables.items() if other != key for names in table.names if names)


def _is_confirmed(attempt: _Attempt, key: str, names: Names | None, declared: Declared) -> bool:
    return names is not None and any(order_of(other, names) for other in _others_names(attempt, key, declared))


def _is_supported(attempt: _Attempt, declared: Declared) -> bool:
    """Sizes alone must never make names of a row or column of numbers: it may be the sizes that are wrong."""
    for key, reading in attempt.choice.items():
        rows, columns = (None, *attempt.tables[key].names)[-2:]
        for needs, names in ((reading.labels_need, rows), (reading.header_needs, columns)):
            if needs == Needs.NAMES and not _is_confirmed(attempt, key, names, declared):
                return False
    return True


def _names_in_common(attempt: _Attempt, declared: Declared) -> int:
    own = {key: {k for names in table.names if names for k in names.keys} for key, table in attempt.tables.items()}
    return sum(len(own[key] & set(other.keys)) for key in own for other in _others_names(attempt, key, declared))


def _refuse_undecoded(attempt: _Attempt) -> None:
    """Names may differ only because one file is in a code page."""
    for table in attempt.tables.values():
        with disk.about(table.source):
            require_decoded(label for names in table.names if names for label in names.labels)


def _is_wholly_crosswise(attempt: _Attempt, declared: Declared) -> bool:
    """Then any reading that fits does so by chance."""
    key, table = list(attempt.tables.items())[-1]
    fits = table.values.shape == next(iter(attempt.tables.values())).values.shape
    return isinstance(attempt.fault, Crosswise) and all(
        _is_confirmed(attempt, key, names, declared) if names else fits for names in table.names
    )


def _repeats_outcomes(attempt: _Attempt, declared: Declared) -> bool:
    """Whether its one row of feedback is headed by the outcomes' names."""
    rewards, feedback = attempt.tables.values()
    known = [rewards.names[1], Names(tuple(declared["outcomes"] or ()))]
    return any(feedback.names[0] and names and order_of(names, feedback.names[0]) for names in known)


def _best_named(sound: list[_Attempt], declared: Declared) -> list[_Attempt]:
    """Of those that differ only in which columns hold the names, the ones whose names are found elsewhere."""

    def layout(attempt: _Attempt) -> list[tuple[bool, bool]]:
        return [(reading.header, reading.labels is None) for reading in attempt.choice.values()]

    def confirmed(attempt: _Attempt) -> int:
        return sum(_is_confirmed(attempt, key, attempt.tables[key].names[0], declared) for key in attempt.choice)

    return [
        one
        for one in sound
        if all(confirmed(one) >= confirmed(other) for other in sound if layout(other) == layout(one))
    ]


def _rivals_a_shared_row(other: _Attempt, best: _Attempt, declared: Declared) -> bool:
    """A header over one row of feedback may be a second row: if both name an action, or it looks like signals."""
    feedback = best.tables["feedback"]
    names = feedback.names[0]
    ours, theirs = best.choice["feedback"], other.choice["feedback"]
    if names is None or not ours.header or theirs.header or theirs.header_needs:
        return False
    rows = other.tables["feedback"].names[0]
    if other.fault is None and rows and not rows.is_numbering and _is_confirmed(other, "feedback", rows, declared):
        return True
    like_signals = set(names.keys) & set(map(labels.key, feedback.values)) and not names.is_numbering
    return not _is_confirmed(best, "feedback", names, declared) and (bool(like_signals) or _has_odd_header(other))


def _has_odd_header(attempt: _Attempt) -> bool:
    rewards = next(iter(attempt.tables.values()))
    names, rest = rewards.names[1], {labels.key(cell) for cell in set(rewards.values.flat)}
    return attempt.fault is None and names is not None and _lie_apart(set(names.keys), rest)


def _plainest(sound: list[_Attempt], sheets: Mapping[str, Sheet], declared: Declared) -> list[_Attempt]:
    """With any others that the names speak for. More than one is a doubt."""
    least = min(each.stretch for each in sound)
    best = [each for each in sound if each.stretch == least]
    for other in (each for each in sound if each.stretch > least):
        may_be_shared = other.shared_row and other.stretch == least + 1 and _repeats_outcomes(other, declared)
        if may_be_shared or _shares_odd_numbers(other, best[0], sheets):
            best.append(other)
    most = max(_anchored_names(each, sheets, declared) for each in best)
    return [each for each in best if each.shared_row or _anchored_names(each, sheets, declared) == most]


def _anchored_names(attempt: _Attempt, sheets: Mapping[str, Sheet], declared: Declared) -> int:
    """How many of the sheets' edges repeat names that are surely such: declared, or under a corner like "price"."""
    found = 0
    for key in sheets:
        sure = [Names(tuple(names)) for names in declared.values() if names is not None]
        for other, reading in attempt.choice.items():
            if other != key and sheets[other].has_corner(reading):
                sure += filter(None, attempt.tables[other].names)
        edges = [names for names in attempt.tables[key].names if names and not names.is_numbering]
        found += sum(any(order_of(each, names) for each in sure) for names in edges)
    return found * (not attempt.shared_row)


def _shares_odd_numbers(attempt: _Attempt, plainest: _Attempt, sheets: Mapping[str, Sheet]) -> bool:
    """Whether both sheets have the same numbers along an edge, unlike the rest of the feedback: they may be names."""
    if "feedback" not in sheets or len(sheets) < 2 or attempt.shared_row:
        return False
    rewards, signals = attempt.tables.values()
    if signals.values.ndim != 2:
        return False
    rest = {labels.key(cell) for cell in set(signals.values.flat)}
    is_bandit = rest == {labels.key(cell) for cell in set(rewards.values.flat)}  # then every edge is shared
    for names, before in zip(signals.names, plainest.tables["feedback"].names, strict=False):
        if names and (before is None or before.tentative) and all(is_numeric(str(label)) for label in names.labels):
            keys = set(names.keys)
            if (
                len(keys) > 1
                and keys != set(range(len(keys)))
                and (_lie_apart(keys, rest) if is_bandit else keys - rest)
            ):
                return True
    return False


def _lie_apart(edge: set[labels.Label], rest: set[labels.Label]) -> bool:
    """Whether these are whole numbers above all the rest, as names often are."""
    numbers = np.array([each for each in rest if not isinstance(each, str)] or [0])
    return all(isinstance(each, int) and each > numbers.max() for each in edge)


def _rival_labels(
    sheet: Sheet, key: str, best: _Attempt, attempts: list[_Attempt], declared: Declared
) -> _Attempt | None:
    """A reading with the labels in another column, if nothing confirms the column chosen."""
    ours, edges = best.choice[key], best.tables[key].names
    if ours.labels is None or not edges[0] or sheet.has_corner(ours):
        return None
    if any(_is_confirmed(best, key, names, declared) for names in edges):
        return None
    for other in attempts:
        theirs = other.choice[key]
        is_moved = theirs.header == ours.header and theirs.labels not in (None, ours.labels)
        if is_moved and other.fault is None and _has_likely_labels(other.tables[key]):
            return other
    return None


def _question_labels(sheet: Sheet, key: str, best: _Attempt, rival: _Attempt) -> None:
    """A note says which column was taken. If its names repeat a number, it is refused instead."""
    ours, theirs = best.tables[key].names[0], rival.tables[key].names[0]
    if ours and not _are_distinct(ours) and (doubt := sheet.doubt([best.choice[key], rival.choice[key]])):
        raise doubt
    choice = f"{sheet.title}: {ours} are read as names, and {theirs} as values"
    warnings.warn(f'{choice}; to be sure, set labels to "first" or "last"', FastmonWarning, stacklevel=2)


def _has_likely_labels(table: Labelled) -> bool:
    """Fractions are unlikely labels, and so are words that are also among the values."""
    names = table.names[0]
    if not names or not _are_distinct(names) or float in map(type, names.keys):
        return False
    return all(is_numeric(cell) for cell in set(table.values.flat).intersection(names.labels))


def _are_distinct(names: Names) -> bool:
    return len(set(names.keys)) == len(names.labels)


def _refuse_lost_rows(sheet: Sheet, reading: Reading, actions: int) -> None:
    """A row of blank signals looks like an empty one; or, with its label and no header, like a title."""
    lost = sheet.empty_rows if reading.labels is None else sheet.title_rows * (not reading.header)
    if lost == actions - 1:
        raise FastmonError(
            f"{sheet.title}: it has one row of signals, and {lost} empty. If those are actions with no "
            "signal, write - in their cells; if the one row is for every action, delete them"
        )

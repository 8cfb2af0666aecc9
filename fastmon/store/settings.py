"""Comparing the settings that are asked for with those that a folder holds."""

import json
import re
from collections.abc import Mapping
from typing import Any, TypeVar

from fastmon.store.manifest import identifier
from fastmon.support import names

T = TypeVar("T")
Settings = dict[str, Any]  # a plan's identity
# A user's code appears in settings, and in names, as a hash. That changes with the version of Python, so it
# only labels the code; `same_code` decides whether it is the same.
_CODE_LABEL = re.compile(r'(?:"code": "|code=)([0-9a-f]{8})')


def place(settings: Settings) -> tuple[str, ...]:
    """The names of its game, forecaster and adversary. Results at one place could not be told apart in a table."""
    players = (
        {key: value for key, value in settings[role].items() if key != "code"} for role in ("forecaster", "adversary")
    )
    return settings["game"]["name"], *(_unlabelled(names.label(player)) for player in players)


def differing(old: Settings, new: Settings) -> list[str]:
    """The keys in which they differ, apart from the labels of users' code."""
    return [key for key in old | new if _unlabelled(_text(old.get(key))) != _unlabelled(_text(new.get(key)))]


def label_pairs(ours: Settings, theirs: Settings) -> dict[str, str]:
    """What turns our labels into theirs."""
    return dict(zip(_CODE_LABEL.findall(_text(ours)), _CODE_LABEL.findall(_text(theirs)), strict=True))


def unused_labels(ours: Settings, taken: list[Settings]) -> dict[str, str]:
    """Code can change while its label does not, as when it reads a setting from a file."""
    labels = label_pairs(ours, ours)
    while relabelled(ours, labels) in taken:
        labels = {label: identifier(stored)[:8] for label, stored in labels.items()}
    return labels


def relabelled(value: T, labels: Mapping[str, str]) -> T:
    def relabel(match: re.Match[str]) -> str:
        return match[0][:-8] + labels.get(match[1], match[1])

    return json.loads(_CODE_LABEL.sub(relabel, json.dumps(value))) if labels else value


def _text(value: Any) -> str:
    return json.dumps(value, sort_keys=True)


def _unlabelled(text: str) -> str:
    return _CODE_LABEL.sub("code", text)

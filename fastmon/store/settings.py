"""Matching the settings that are asked for with those that a folder was made for."""

import json
import re
from typing import Any, TypeVar

T = TypeVar("T")
# A user's code appears in settings, and in names, as a hash. That changes with the version of Python, so it
# only labels the code; `same_code` decides whether it is the same.
_CODE_LABEL = re.compile(r'(?:"code": "|code=)[0-9a-f]{8}')


class Labels:
    """Today's labels of users' code, and those under which a folder knows the same code."""

    def __init__(self) -> None:
        self._stored: dict[str, str] = {}

    def pair_up(self, asked: list[Any], stored: list[Any]) -> bool:
        """Whether the two lists hold the same settings, apart from their labels."""
        ours, theirs = ([json.dumps(each, sort_keys=True) for each in side] for side in (asked, stored))
        if sorted(map(_unlabelled, ours)) != sorted(map(_unlabelled, theirs)):
            return False
        both = set(ours) & set(theirs)
        unmatched = (sorted((text for text in side if text not in both), key=_unlabelled) for side in (ours, theirs))
        for new, old in zip(*unmatched, strict=True):
            labels = ([label[-8:] for label in _CODE_LABEL.findall(text)] for text in (new, old))
            self._stored.update(zip(*labels, strict=True))
        return True

    def as_stored(self, value: T) -> T:
        def relabel(match: re.Match[str]) -> str:
            return match[0][:-8] + self._stored.get(match[0][-8:], match[0][-8:])

        return json.loads(_CODE_LABEL.sub(relabel, json.dumps(value))) if self._stored else value


def differing(old: list[Any], new: list[dict[str, Any]]) -> str:
    """The keys in which two lists of settings differ, for a message."""

    def values(settings: list[Any], key: str) -> set[str]:
        found = (entry.get(key) if isinstance(entry, dict) else entry for entry in settings)
        return {_unlabelled(json.dumps(value, sort_keys=True)) for value in found}

    keys = dict.fromkeys(key for entry in new for key in entry)
    return ", ".join(key for key in keys if values(old, key) != values(new, key)) or "the grid"


def _unlabelled(text: str) -> str:
    return _CODE_LABEL.sub("code", text)

"""When two labels are the same one."""

import math
import numbers
import re
import unicodedata
from typing import Any

Label = str | int | float
# With a leading zero, as in "01", digits are a code and not a number.
_NUMBER = re.compile(r"[-+]?(?:(?P<whole>0|[1-9][0-9]*)|((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?)")


def as_number(label: Any) -> int | float | None:
    """The finite number that a label is or spells. A whole one is an int."""
    if isinstance(label, str):
        match = _NUMBER.fullmatch(label.replace("−", "-")) if len(label) < 400 else None
        label = match and (int if match["whole"] else float)(match[0])
    if isinstance(label, numbers.Integral):
        return int(label)
    if not isinstance(label, float) or not math.isfinite(label):
        return None
    return int(label) if label.is_integer() and abs(label) < 2**63 else label


def key(label: Any) -> Label:
    """Equal for equal numbers, however they are spelled, and for text that differs only in case or spacing."""
    number = as_number(label)
    return " ".join(unicodedata.normalize("NFKC", str(label)).casefold().split()) if number is None else number


def is_numbering(labels: Any, base: int) -> bool:
    return all(as_number(label) == number for number, label in enumerate(labels, base))

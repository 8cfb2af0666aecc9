"""Sentences and tables, shown as plain text in a terminal and as HTML in a notebook or report."""

import html
import math
import unicodedata
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from fastmon.support.console import encodable


class Grid(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


class Displayed:
    """Gives a class both displays from one description."""

    def _display(self) -> list[str | Grid]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(self._display())

    def _repr_html_(self) -> str:
        return as_html(self._display())


def printable(text: str) -> str:
    """Users' text with control characters made visible, so that it cannot steer a terminal."""
    return "".join(repr(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)


def as_text(parts: Sequence[str | Grid]) -> str:
    return "\n".join(encodable(printable(part)) if isinstance(part, str) else _aligned(part) for part in parts)


def _aligned(grid: Grid) -> str:
    rows = [[encodable(printable(cell)) for cell in row] for row in (grid.header, *grid.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def as_html(parts: Sequence[str | Grid]) -> str:
    return "\n".join(_tag("p", part) if isinstance(part, str) else _html_table(part) for part in parts if part)


def _html_table(grid: Grid) -> str:
    head = "".join(_tag("th", cell) for cell in grid.header)
    body = "".join(f"<tr>{''.join(_tag('td', cell) for cell in row)}</tr>\n" for row in grid.rows)
    return f"<table>\n<thead><tr>{head}</tr></thead>\n<tbody>\n{body}</tbody>\n</table>"


def _tag(name: str, text: str) -> str:
    # Notebooks read dollars as mathematics unless the element opts out.
    attribute = ' class="tex2jax_ignore mathjax_ignore"' if "$" in text else ""
    return f"<{name}{attribute}>{html.escape(printable(text))}</{name}>"


def count(value: int) -> str:
    return f"{value:,}"


def number(value: float, digits: int = 4) -> str:
    """To so many significant digits, or else as a whole number with commas."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:z.{digits}g}"


def plus_minus(mean: float, error: float) -> str:
    """The mean to the error's second digit, where that makes a readable number."""
    if math.isnan(error) or error <= 1e-9 * abs(mean):
        return number(mean)
    decimals = 1 - math.floor(math.log10(error))
    if not -6 <= decimals <= 9:
        return f"{mean:.4g} ± {error:.2g}"
    return " ± ".join(f"{round(value, decimals):,.{max(0, decimals)}f}" for value in (mean, error))


def fraction_text(exponent: float | Fraction) -> str:
    """-1/3 where the exponent is such a fraction, and else three decimals."""
    fraction = Fraction(exponent).limit_denominator(31)
    return str(fraction) if abs(float(fraction - exponent)) < 1e-9 else f"{float(exponent):z.3f}"


def rate_text(exponent: float | Fraction) -> str:
    """In both conventions."""
    return f"n^{fraction_text(exponent)} per round, or T^({fraction_text(1 + exponent)}) in total"

"""Tables for LaTeX. They need the booktabs package."""

import re

from fastmon.support.display import Grid, printable

_ESCAPES = {
    **{character: "\\" + character for character in "#$%&_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # after \\ these would be its arguments
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
    "−": "$-$",
    "…": r"\dots{}",
}


def escaped(text: str) -> str:
    signed = re.sub(r"(^|(?<=[ \[]))-(?=[0-9])", "−", printable(text))
    return "".join(_ESCAPES.get(character, character) for character in signed)


def tabular(grid: Grid) -> str:
    header, *rows = (" & ".join(map(escaped, row)) + r" \\" for row in (grid.header, *grid.rows))
    opening = rf"\begin{{tabular}}{{{'l' * len(grid.header)}}}"
    return "\n".join([opening, r"\toprule", header, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}", ""])

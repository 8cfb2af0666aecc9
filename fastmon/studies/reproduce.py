"""Each game's minimax rate beside the rates of the paper's forecaster, Vertex Hedge and `exo`; and the figure of v."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fastmon.experiments.rates import estimate_rate
from fastmon.report import drawing, latex, plots
from fastmon.results.rate_fit import RateFit, exponent_text, notes_text, range_text, theory_texts
from fastmon.support import disk
from fastmon.support.display import Grid, fraction_text

POWERS = range(4, 8)  # of ten: every forecaster meets the worst case at the same horizons
# The first four have the four kinds of feedback that the paper treats.
GAMES = ("dark-pennies", "lms-example", "noisy-label-efficient", "label-efficient", "apple-tasting", "xor", "lattimore")
FORECASTERS = {"lms": "the paper's forecaster", "vertex-hedge": "vertex-hedge", "exo": "exo"}
EXPERIMENTS = (*itertools.product(GAMES, FORECASTERS), ("label-efficient", "lms:tuning=paper"))
_QUICK_SHIFT = 2


def measure(quick: bool, **resources: Any) -> list[RateFit]:
    """With `quick`, every horizon is a hundredth as long."""
    return [
        estimate_rate(
            game,
            forecaster,
            "worst-case",
            horizons=[10 ** (k - quick * _QUICK_SHIFT) for k in POWERS],
            **resources,
        )
        for game, forecaster in EXPERIMENTS
    ]


def comparison(fits: Sequence[RateFit]) -> Grid:
    """A row for each game: every forecaster's exponent, and in brackets its regret at the longest horizon."""
    rows = []
    for game in GAMES:
        own = _on(game, fits)[: len(FORECASTERS)]
        measured = [f"{exponent_text(fit) or 'no rate'} ({fit.means[-1]:.2g})" for fit in own]
        rows.append([game, theory_texts(own[0])[1], *measured])
    return Grid(["game", "minimax", *FORECASTERS.values()], rows)


def table(fits: Sequence[RateFit]) -> Grid:
    rows = [
        [
            fit.results[-1].game.name,
            fit.results[-1].forecaster,
            fraction_text(fit.results[-1].provenance["guaranteed_exponent"]),
            exponent_text(fit),
            range_text(fit.interval),
            range_text(fit.limit_range),
            notes_text(fit),
        ]
        for game in GAMES
        for fit in _on(game, fits)
    ]
    return Grid(["game", "forecaster", "claimed", "measured", "95% interval", "limit may lie in", "note"], rows)


def write(fits: Sequence[RateFit], folder: Path) -> None:
    rates = drawing.PaperFigure((11.5, 17), layout="constrained")
    panels = {game: rates.add_subplot(4, 2, place) for place, game in enumerate(GAMES, 1)}
    for game, ax in panels.items():
        plots.rate(_on(game, fits), ax=ax).set_title(game, fontsize="medium")
    value = plots.value("lms-example", ax=drawing.detached_axes()).figure
    for suffix in (".png", ".pdf"):
        drawing.save(rates, folder / f"rates{suffix}")
        drawing.save(value, folder / f"value{suffix}")
    for name, grid in {"table": table(fits), "comparison": comparison(fits)}.items():
        rows = grid.header, ["---"] * len(grid.header), *grid.rows
        disk.write_atomically(folder / f"{name}.md", "".join(f"| {' | '.join(row)} |\n" for row in rows).encode())
        disk.write_atomically(folder / f"{name}.tex", latex.tabular(grid).encode())


def _on(game: str, fits: Sequence[RateFit]) -> list[RateFit]:
    return [fit for fit in fits if fit.results[0].game.name == game]

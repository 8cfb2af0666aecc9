"""The paper's four rates and its figure of v, beside Vertex Hedge and Section 7's printed tuning."""

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from fastmon.experiments.rates import estimate_rate
from fastmon.report import drawing, latex, plots
from fastmon.results.rate_fit import RateFit, notes_text, range_text
from fastmon.support import disk
from fastmon.support.display import Grid, count


class Experiment(NamedTuple):
    game: str
    forecaster: str


POWERS = range(4, 8)  # of ten: every forecaster meets the worst case at the same horizons
EXPERIMENTS = (
    Experiment("dark-pennies", "lms-det-outcome"),
    Experiment("dark-pennies", "vertex-hedge"),
    Experiment("lms-example", "lms-random-outcome"),
    Experiment("lms-example", "vertex-hedge"),
    Experiment("noisy-label-efficient", "lms-random-action"),
    Experiment("noisy-label-efficient", "vertex-hedge"),
    Experiment("label-efficient", "lms-det-action"),
    Experiment("label-efficient", "lms-det-action:tuning=paper"),
    Experiment("label-efficient", "vertex-hedge"),
)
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


def table(fits: Sequence[RateFit]) -> Grid:
    rows = []
    for fit in fits:
        last = fit.results[-1]
        claimed = Fraction(last.provenance["guaranteed_exponent"]).limit_denominator(10)
        measured = "" if fit.exponent is None else f"{fit.exponent:.3f}"
        ranges = range_text(fit.interval), range_text(fit.limit_range)
        rows.append(
            [
                last.game.name,
                last.forecaster,
                f"{fit.means[-1]:.2g}",
                str(claimed),
                measured,
                *ranges,
                notes_text(fit),
            ]
        )
    header = [
        "game",
        "forecaster",
        f"regret at {count(fits[0].results[-1].horizon)}",
        "claimed",
        "measured",
        "95% interval",
        "limit may lie in",
        "note",
    ]
    return Grid(header, rows)


def write(fits: Sequence[RateFit], folder: Path) -> None:
    games = dict.fromkeys(fit.results[0].game for fit in fits)
    rates = Figure((11.5, 8.6), layout="constrained")
    for game, ax in zip(games, rates.subplots(2, 2).flat, strict=True):
        plots.rate([fit for fit in fits if fit.results[0].game == game], ax=ax)
        ax.set_title(f"{game.name} ({game.feedback_kind} feedback)", fontsize="medium")
    value = plots.value("lms-example", ax=drawing.detached_axes()).figure
    for suffix in (".png", ".pdf"):
        drawing.save(rates, folder / f"rates{suffix}")
        drawing.save(value, folder / f"value{suffix}")
    grid = table(fits)
    markdown = "".join(f"| {' | '.join(row)} |\n" for row in (grid.header, ["---"] * len(grid.header), *grid.rows))
    disk.write_atomically(folder / "table.md", markdown.encode())
    disk.write_atomically(folder / "table.tex", latex.tabular(grid).encode())

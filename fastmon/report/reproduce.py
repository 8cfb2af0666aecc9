"""The paper's four rates and its figure of v, beside Vertex Hedge and Section 7's printed tuning."""

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from fastmon import plots
from fastmon.display import Grid, count
from fastmon.files import disk
from fastmon.rates import RateFit, estimate_rate, interval_text
from fastmon.report import drawing, latex


class Experiment(NamedTuple):
    game: str
    forecaster: str
    adversary: str
    powers: range  # of ten: the horizons


_BLOCKS_5, _BLOCKS_6, _ROUNDS = range(8, 12), range(9, 13), range(4, 8)
EXPERIMENTS = (
    Experiment("dark-pennies", "lms-det-outcome", "best-response", _ROUNDS),
    Experiment("dark-pennies", "vertex-hedge", "worst-case", _ROUNDS),
    Experiment("lms-example", "lms-random-outcome", "best-response", _BLOCKS_5),
    Experiment("lms-example", "vertex-hedge", "worst-case", _ROUNDS),
    Experiment("noisy-label-efficient", "lms-random-action", "best-response", _BLOCKS_6),
    Experiment("noisy-label-efficient", "vertex-hedge", "worst-case", _ROUNDS),
    Experiment("label-efficient", "lms-det-action", "best-response", _ROUNDS),
    Experiment("label-efficient", "lms-det-action:tuning=paper", "best-response", _ROUNDS),
    Experiment("label-efficient", "vertex-hedge", "worst-case", _ROUNDS),
)
_QUICK_SHIFT = 2


def measure(quick: bool, **resources: Any) -> list[RateFit]:
    """With `quick`, every horizon is a hundredth as long."""
    return [
        estimate_rate(
            game,
            forecaster,
            adversary,
            horizons=[10 ** (k - quick * _QUICK_SHIFT) for k in powers],
            **resources,
        )
        for game, forecaster, adversary, powers in EXPERIMENTS
    ]


def table(fits: Sequence[RateFit]) -> Grid:
    rows = []
    for fit in fits:
        last = fit.results[-1]
        claimed = Fraction(last.provenance["guaranteed_exponent"]).limit_denominator(10)
        measured = "no rate" if fit.exponent is None else f"{fit.exponent:.3f}" + " (drifting)" * bool(fit.warnings)
        span = f"{count(fit.results[0].horizon)} to {count(last.horizon)}"
        rows.append(
            [
                last.game.name,
                last.forecaster,
                last.provenance["adversary"],
                span,
                str(claimed),
                measured,
                interval_text(fit),
            ]
        )
    return Grid(["game", "forecaster", "adversary", "horizons", "claimed", "measured", "95% interval"], rows)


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

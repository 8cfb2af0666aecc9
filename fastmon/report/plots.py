"""The figures behind `fastmon.plots`."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fastmon.files.game_names import GameLike, as_game
from fastmon.report import drawing, value_plot
from fastmon.results import power_law
from fastmon.results.comparison import Compared
from fastmon.results.rate_fit import RateFit
from fastmon.results.result import Result, values_of
from fastmon.support.display import count, fraction_text
from fastmon.support.errors import FastmonError, unknown
from fastmon.support.measures import mean_and_error


def rate(fits: RateFit | Iterable[RateFit], *, reference: float | None = None, ax: Axes | None = None) -> Axes:
    """Mean regret against the horizon on log axes, with 95% bands, the fits and reference slopes.

    `reference` is an exponent. By default the game's minimax one is drawn, and each forecaster's proven one.
    """
    series = drawing.listed(fits, RateFit)
    canvas = drawing.Canvas(ax, [fit.results[-1] for fit in series], without="horizon")
    measures = {fit.measure for fit in series}
    for fit, label, colour in zip(series, canvas.labels, canvas.colours, strict=True):
        n = fit.horizons.astype(float)
        means, margins = _intervals(fit.results, fit.measure)
        note = "no rate" if fit.exponent is None else f"slope {fit.exponent:.3f}"
        note += f", for {fit.measure}" * (len(measures) > 1)
        canvas.band(n, means, margins, f"{label}: {note}", colour, marker="o", linestyle="none")
        if fit.exponent is not None and fit.constant is not None:
            canvas.ax.plot(n, fit.constant * n**fit.exponent, color=colour)
    _draw_references(canvas, [fit for fit in series if fit.exponent is not None], reference)
    y_label = f"mean {series[0].measure}" if len(measures) == 1 else "mean of each regret"
    ax = canvas.finish("horizon n", y_label, logarithmic=True)
    horizons = [result.horizon for fit in series for result in fit.results]
    if max(horizons) < 100 * min(horizons):  # too few powers of ten to read the axis by
        ax.set_xticks([min(horizons), max(horizons)], [count(min(horizons)), count(max(horizons))])
        ax.tick_params(axis="x", which="minor", labelbottom=False)
    return ax


def _draw_references(canvas: drawing.Canvas, fits: list[RateFit], given: float | None) -> None:
    """A proven slope lies above its forecaster's line, and a game's own below its lowest line."""
    lines: dict[str, tuple[RateFit, float, float]] = {}
    for fit in sorted(fits, key=lambda fit: fit.means[-1]):
        slopes = {"reference": given}
        if given is None:
            slopes = {"the game's minimax": fit.minimax_exponent, "proven": fit.guaranteed_exponent}
        for name, slope in slopes.items():
            if slope is not None:
                lines.setdefault(
                    f"{name} slope {fraction_text(slope)}", (fit, slope, 0.6 if "minimax" in name else 1.4)
                )
    for label, (fit, slope, shift) in lines.items():
        n = fit.horizons.astype(float)
        line = (n / n[-1]) ** slope
        canvas.guide(n, line * shift * (min if shift < 1 else max)(fit.means / line), label)


def curve(results: Result | Iterable[Result], *, measure: str | None = None, ax: Axes | None = None) -> Axes:
    """Regret per round so far: the mean, and a band that holds 90% of the runs. Needs `checkpoints`.

    `measure` is by default the study's, or else `expected_regret`.
    """
    series = drawing.listed(results, Result)
    measure = measure or _own_measure(results, series) or "expected_regret"
    curves = [result.curve for result in series if result.curve is not None]
    if len(curves) < len(series):
        raise FastmonError("this result has no curve; play it with checkpoints, as in checkpoints=30")
    canvas = drawing.Canvas(ax, series)
    for recorded, label, colour in zip(curves, canvas.labels, canvas.colours, strict=True):
        values = values_of(recorded, measure)
        means = values.mean(axis=0)
        canvas.band(recorded.rounds, means, np.quantile(values, [0.05, 0.95], axis=0) - means, label, colour)
    return canvas.finish("round t", f"{measure} per round so far", logarithmic=True)


def distribution(results: Result | Iterable[Result], *, measure: str | None = None, ax: Axes | None = None) -> Axes:
    """The share of runs whose final regret is at most x. `measure` is by default the study's, or else `regret`."""
    series = drawing.listed(results, Result)
    measure = measure or _own_measure(results, series) or "regret"
    canvas = drawing.Canvas(ax, series)
    for result, label, colour in zip(series, canvas.labels, canvas.colours, strict=True):
        canvas.legend_entry(canvas.ax.ecdf(values_of(result, measure), color=colour), label)
    if any(values_of(result, measure).min() < 0 for result in series):
        canvas.legend_entry(canvas.ax.axvline(0, color="0.5", linewidth=0.8), drawing.NEGATIVE)
    canvas.ax.ticklabel_format(axis="x", scilimits=(-3, 4))
    return canvas.finish(f"final {measure} per round", "share of runs")


def sweep(study: Compared, parameter: str, *, measure: str | None = None, ax: Axes | None = None) -> Axes:
    """Mean regret at the largest horizon against a swept parameter, such as "cost" or "game.cost".

    Cells that lack the parameter, such as baselines, are drawn as level dashed lines.
    """
    swept = sorted({name for result in study.results for name in result.provenance.get("sweep", {})})
    matches = [name for name in swept if parameter in (name, name.partition(".")[2])]
    if len(matches) != 1:
        raise unknown("swept parameter", parameter, swept)
    name, horizon, lines = matches[0], max(result.horizon for result in study.results), dict[str, list[Result]]()
    for result in study.results:
        if result.horizon == horizon:
            others = {key: value for key, value in result.provenance["sweep"].items() if key != name}
            key = result.provenance["family"], others, name in result.provenance["sweep"]
            lines.setdefault(repr(key), []).append(result)
    canvas = drawing.Canvas(ax, [line[0] for line in lines.values()], without=name)
    values = [result.provenance["sweep"][name] for result in study.results if name in result.provenance["sweep"]]
    numeric = all(isinstance(x, int | float) and not isinstance(x, bool) for x in values)
    if numeric:
        canvas.ax.set_xscale("log" if 0 < 50 * min(values) <= max(values) else "linear")
    for line, label, colour in zip(lines.values(), canvas.labels, canvas.colours, strict=True):
        if name not in line[0].provenance["sweep"]:
            canvas.level(*_intervals(line, measure or study.measure), label, colour)
            continue
        line = sorted(line, key=lambda result: result.provenance["sweep"][name]) if numeric else line
        xs = [x if numeric else drawing.plain(str(x)) for x in (result.provenance["sweep"][name] for result in line)]
        canvas.band(xs, *_intervals(line, measure or study.measure), label, colour, marker="o")
    return canvas.finish(name, f"mean {measure or study.measure}")


def value(game: GameLike, *, ax: Axes | None = None) -> Axes:
    """v over F, where F has one or two dimensions."""
    return value_plot.draw(as_game(game), ax)


def _own_measure(given: Any, series: Sequence[Result]) -> str | None:
    """The measure of the study that these results are, or the one that they were all played for, if not the default."""
    if hasattr(given, "measure"):
        return given.measure
    measures = {result.provenance.get("measure") for result in series}
    return measures.pop() if len(measures) == 1 and measures != {"expected_regret"} else None


def _intervals(results: Sequence[Result], measure: str) -> tuple[np.ndarray, Any]:
    """The means, and the distances from them down and up to their 95% limits."""
    means, errors = np.array([mean_and_error(values_of(result, measure)) for result in results]).T
    margins = np.nan_to_num(errors) * [power_law.student_quantile(max(r.runs, 2), 0.975) for r in results]
    return means, np.array([-margins, margins])

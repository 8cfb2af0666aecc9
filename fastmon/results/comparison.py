"""Results side by side: rates, paired differences, and the tables of them."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Protocol

from fastmon.results import caveats
from fastmon.results.rate_fit import RateFit, fit_rate, notes_text, range_text, theory_texts
from fastmon.results.result import Result, values_of
from fastmon.support.display import Grid, count, plus_minus
from fastmon.support.measures import mean_and_error
from fastmon.support.names import short


class Difference(NamedTuple):
    """`forecaster`'s regret less `baseline`'s, run by run.

    `same_outcomes` says whether each pair of runs faced the very same outcomes.
    """

    game: str
    adversary: str
    horizon: int
    forecaster: str
    baseline: str
    mean: float
    standard_error: float
    same_outcomes: bool


def grouped(results: Iterable[Result], *keys: str) -> dict[tuple[Any, ...], list[Result]]:
    groups: dict[tuple[Any, ...], list[Result]] = {}
    for result in results:
        groups.setdefault(tuple(result.provenance[key] for key in keys), []).append(result)
    return groups


class Compared(Protocol):
    """A study, as tables and figures see it."""

    results: tuple[Result, ...]
    measure: str


def fits(results: Iterable[Result], measure: str) -> list[RateFit]:
    series = grouped(results, "game", "adversary", "forecaster").values()
    return [fit_rate(each, measure) for each in series if len(each) > 1]


def differences(results: Iterable[Result], measure: str, from_first: bool = False) -> list[Difference]:
    """Between every two forecasters, or only between each and the first."""
    found = []
    for cell, rivals in grouped(results, "game", "adversary", "horizon").items():
        pairs = itertools.combinations(rivals, 2)
        for baseline, other in itertools.islice(pairs, len(rivals) - 1 if from_first else None):
            runs = min(baseline.runs, other.runs)
            first, second = (values_of(r, measure)[:runs] for r in (baseline, other))
            same = other.provenance["oblivious"] and not (baseline.block_sampling or other.block_sampling)
            pair = other.provenance["forecaster"], baseline.provenance["forecaster"]
            found.append(Difference._make((*cell, *pair, *mean_and_error(second - first), same)))
    return found


def tables(study: Compared) -> dict[str, Grid]:
    """The study's tables by their titles; those with no rows are left out."""
    grids = {
        f"Mean {study.measure} per round": means_table(study),
        "Fitted rates": rates_table(fits(study.results, study.measure)),
        "Paired differences from the first forecaster (below 0 is better)": _differences_table(study),
    }
    return {title: grid for title, grid in grids.items() if grid.rows}


def _names(result: Result) -> list[str]:
    return [short(result.provenance[key], 44) for key in ("game", "adversary", "forecaster")]


def means_table(study: Compared) -> Grid:
    rows = [
        [
            *_names(r),
            count(r.horizon),
            count(r.runs),
            plus_minus(*mean_and_error(values_of(r, study.measure))),
            "; ".join(caveat.label for caveat in caveats.on_results([r], study.measure)),
        ]
        for r in study.results
    ]
    return Grid(["game", "adversary", "forecaster", "horizon", "runs", "mean ± s.e.", "note"], rows)


def rates_table(fits: Sequence[RateFit]) -> Grid:
    rows = []
    for fit in fits:
        exponent = "" if fit.exponent is None else f"{fit.exponent:z.3f}"
        ranges = range_text(fit.interval), range_text(fit.limit_range)
        rows.append([*_names(fit.results[0]), exponent, *ranges, *theory_texts(fit), notes_text(fit)])
    fitted = ["exponent", "95% interval", "limit may lie in"]
    return Grid(["game", "adversary", "forecaster", *fitted, "proven", "minimax", "note"], rows)


def _differences_table(study: Compared) -> Grid:
    rows = [
        [
            *(short(name, 44) for name in (d.game, d.adversary, f"{d.forecaster} − {d.baseline}")),
            *(count(d.horizon), plus_minus(d.mean, d.standard_error), "yes" if d.same_outcomes else "no"),
        ]
        for d in differences(study.results, study.measure, from_first=True)
    ]
    return Grid(["game", "adversary", "forecasters", "horizon", "difference ± s.e.", "same outcomes"], rows)

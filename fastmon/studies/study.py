"""The results of a study."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from fastmon.results import caveats, export
from fastmon.results.rate_fit import RateFit, fit_rate, notes_text, range_text
from fastmon.results.result import Result, values_of
from fastmon.store.loading import load_results
from fastmon.support.disk import PathLike
from fastmon.support.display import Displayed, Grid, count, plus_minus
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


class Study(Displayed):
    """One `Result` per cell of a grid. It can be iterated over.

    Attributes:
        measure: The regret that tables, fits and plots use unless told otherwise.
    """

    def __init__(self, results: Sequence[Result], measure: str | None = None) -> None:
        series = grouped(results, "game", "adversary", "forecaster").values()
        self.results = tuple(r for each in series for r in sorted(each, key=lambda result: result.horizon))
        self.measure: str = measure or self.results[0].provenance.get("measure", "expected_regret")

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def fits(self, measure: str | None = None) -> list[RateFit]:
        """A rate for each game, adversary and forecaster that has two horizons or more."""
        series = grouped(self.results, "game", "adversary", "forecaster").values()
        return [fit_rate(each, measure or self.measure) for each in series if len(each) > 1]

    def differences(self, measure: str | None = None) -> list[Difference]:
        """Paired differences between every two forecasters that share a game, adversary and horizon."""
        found = []
        for cell, rivals in grouped(self.results, "game", "adversary", "horizon").items():
            for baseline, other in itertools.combinations(rivals, 2):
                runs = min(baseline.runs, other.runs)
                first, second = (values_of(r, measure or self.measure)[:runs] for r in (baseline, other))
                same = other.provenance["oblivious"] and not (baseline.block_sampling or other.block_sampling)
                pair = other.provenance["forecaster"], baseline.provenance["forecaster"]
                found.append(Difference._make((*cell, *pair, *mean_and_error(second - first), same)))
        return found

    def summary(self) -> dict[str, Any]:
        """Every cell's summary, the fits and the differences, as JSON values."""
        fits = [{key: fit.results[0].provenance[key] for key in export.AXES[:3]} | fit.summary() for fit in self.fits()]
        return {
            "measure": self.measure,
            "results": [result.summary() for result in self.results],
            "fits": [{key: value for key, value in fit.items() if key != "results"} for fit in fits],
            "differences": [{k: None if v != v else v for k, v in d._asdict().items()} for d in self.differences()],
        }

    def to_pandas(self) -> Any:
        """A tidy DataFrame with one row per run."""
        return export.to_pandas(self.results)

    def to_xarray(self) -> Any:
        """A Dataset over game, forecaster, adversary, horizon and run. Cells not played are NaN."""
        return export.to_xarray(self.results)

    def to_csv(self, path: PathLike) -> None:
        """Write the rows of `to_pandas`. Text that a spreadsheet would run as a formula gets a leading '."""
        export.to_csv(self.results, path)

    def report(self, folder: PathLike) -> None:
        """Write report.html, table.tex and runs.csv into a folder."""
        from fastmon.report.page import write_report

        write_report(self, folder)

    def _display(self) -> list[str | Grid]:
        parts: list[str | Grid] = []
        for title, grid in tables(self).items():
            parts += ["", title, grid]
        return parts[1:]


def tables(study: Study) -> dict[str, Grid]:
    """The study's tables by their titles; those with no rows are left out."""
    grids = {
        f"Mean {study.measure} per round": means_table(study),
        "Fitted rates": rates_table(study.fits()),
        "Paired differences from the first forecaster (below 0 is better)": _differences_table(study),
    }
    return {title: grid for title, grid in grids.items() if grid.rows}


def _names(result: Result) -> list[str]:
    return [short(result.provenance[key], 44) for key in ("game", "adversary", "forecaster")]


def means_table(study: Study) -> Grid:
    rows = [
        [
            *_names(r),
            count(r.horizon),
            count(r.runs),
            plus_minus(*mean_and_error(values_of(r, study.measure))),
            "; ".join(caveat.label for caveat in caveats.on_results([r], study.measure)),
        ]
        for r in study
    ]
    return Grid(["game", "adversary", "forecaster", "horizon", "runs", "mean ± s.e.", "note"], rows)


def rates_table(fits: Sequence[RateFit]) -> Grid:
    rows = []
    for fit in fits:
        exponent = "" if fit.exponent is None else f"{fit.exponent:z.3f}"
        ranges = range_text(fit.interval), range_text(fit.limit_range)
        rows.append([*_names(fit.results[0]), exponent, *ranges, notes_text(fit)])
    return Grid(["game", "adversary", "forecaster", "exponent", "95% interval", "limit may lie in", "note"], rows)


def _differences_table(study: Study) -> Grid:
    baselines: dict[tuple[Any, ...], str] = {}
    rows = [
        [
            *(short(name, 44) for name in (d.game, d.adversary, f"{d.forecaster} − {d.baseline}")),
            *(count(d.horizon), plus_minus(d.mean, d.standard_error), "yes" if d.same_outcomes else "no"),
        ]
        for d in study.differences()
        if baselines.setdefault(d[:3], d.baseline) == d.baseline
    ]
    return Grid(["game", "adversary", "forecasters", "horizon", "difference ± s.e.", "same outcomes"], rows)


def load_study(folder: PathLike) -> Study:
    """Read what `out=` saved, whether from `simulate`, `estimate_rate` or `run_study`."""
    return Study(load_results(folder))

"""The results of a study."""

from collections.abc import Iterator, Sequence
from typing import Any

from fastmon.results import comparison, export
from fastmon.results.comparison import Difference, grouped, tables
from fastmon.results.rate_fit import RateFit
from fastmon.results.result import Result
from fastmon.store.loading import load_results
from fastmon.support.disk import PathLike
from fastmon.support.display import Displayed, Grid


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
        return comparison.fits(self.results, measure or self.measure)

    def differences(self, measure: str | None = None) -> list[Difference]:
        """Paired differences between every two forecasters that share a game, adversary and horizon."""
        return comparison.differences(self.results, measure or self.measure)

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
        from fastmon.report.page import write_report  # matplotlib is slow to import

        write_report(self, folder)

    def _display(self) -> list[str | Grid]:
        parts: list[str | Grid] = []
        for title, grid in tables(self).items():
            parts += ["", title, grid]
        return parts[1:]


def load_study(folder: PathLike) -> Study:
    """Read what `out=` saved, whether from `simulate`, `estimate_rate` or `run_study`."""
    return Study(load_results(folder))

"""The rate at which regret falls with the horizon."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastmon import checks, power_law, runner
from fastmon.adversaries import AdversaryLike, as_adversary
from fastmon.display import Displayed, Grid, count, plus_minus
from fastmon.errors import FastmonError
from fastmon.files.disk import PathLike
from fastmon.forecasters import ForecasterLike, as_forecaster
from fastmon.games import GameLike, as_game
from fastmon.plan import Options, Plan
from fastmon.result import Result, bound_text, mean_and_error, title_of, values_of


@dataclass(frozen=True, eq=False, repr=False)
class RateFit(Displayed):
    """mean regret ≈ constant · n^exponent. The fitted fields are None where no rate can be fitted.

    Attributes:
        results: One per horizon, in increasing order.
        measure: The regret that was fitted.
        interval: A 95% interval for the exponent. It covers sampling error, not the slopes' drift.
        local_slopes: The exponent between each horizon and the next.
        warnings: Why there is no fit, or why it should not be trusted, in words.
    """

    results: tuple[Result, ...]
    measure: str
    exponent: float | None = None
    constant: float | None = None
    interval: tuple[float, float] | None = None
    local_slopes: np.ndarray | None = None
    warnings: tuple[str, ...] = ()

    @property
    def horizons(self) -> np.ndarray:
        return np.array([result.horizon for result in self.results])

    @property
    def means(self) -> np.ndarray:
        return np.array([values_of(result, self.measure).mean() for result in self.results])

    def summary(self) -> dict[str, Any]:
        """The fit and each horizon's summary, as JSON values."""
        return {
            "measure": self.measure,
            "exponent": self.exponent,
            "interval": self.interval and list(self.interval),
            "constant": self.constant,
            "horizons": self.horizons.tolist(),
            "means": self.means.tolist(),
            "local_slopes": None if self.local_slopes is None else self.local_slopes.tolist(),
            "warnings": list(self.warnings),
            "results": [result.summary() for result in self.results],
        }

    def _display(self) -> list[str | Grid]:
        last = self.results[-1]
        header = ["horizon", f"{self.measure} ± s.e.", "local slope", "95% of regrets below", "95% bound"]
        rows = [self._row(index, result) for index, result in enumerate(self.results)]
        if "worst_candidate" in last.provenance:
            header.append("worst candidate")
        sampled = ", by block sampling" if last.block_sampling else ""
        parts: list[str | Grid] = [
            f"{title_of(last)}: {count(last.runs)} runs, seed {last.entropy}{sampled}",
            Grid(header, rows),
        ]
        if self.interval is not None:
            guaranteed = last.provenance["guaranteed_exponent"]
            theory = "" if guaranteed is None else f"; the theory's is {guaranteed:.3f}"
            parts.append(f"Exponent {self.exponent:.3f}, 95% interval {interval_text(self)}{theory}")
        return [*parts, *self.warnings]

    def _row(self, index: int, result: Result) -> list[str]:
        slope = "" if index == 0 or self.local_slopes is None else f"{self.local_slopes[index - 1]:.3f}"
        mean = plus_minus(*mean_and_error(values_of(result, self.measure)))
        winner = [result.provenance["worst_candidate"]] if "worst_candidate" in result.provenance else []
        return [
            count(result.horizon),
            mean,
            slope,
            f"{result.quantiles([0.95])[0]:.4g}",
            bound_text(result),
            *winner,
        ]


def interval_text(fit: RateFit) -> str:
    return "" if fit.interval is None else "[{:.3f}, {:.3f}]".format(*fit.interval)


def fit_rate(results: Sequence[Result], measure: str) -> RateFit:
    """Fit results that differ only in their horizons, on the runs that all of them have."""
    ordered = tuple(sorted(results, key=lambda result: result.horizon))
    runs, horizons = min(result.runs for result in ordered), np.array([result.horizon for result in ordered])
    samples = np.array([values_of(result, measure)[:runs] for result in ordered])
    rewards = ordered[0].provenance["rewards"] or ordered[0].game.reward
    positive = power_law.clearly_positive(samples, floor=1e-12 * float(np.ptp(rewards)))
    if not positive.all():
        where = ", ".join(count(int(n)) for n in horizons[~positive])
        reason = (
            f"the mean {measure} is not clearly positive at n = {where}" if runs > 1 else "it takes two runs or more"
        )
        return RateFit(ordered, measure, warnings=(f"No rate can be fitted: {reason}.",))
    law = power_law.fit(horizons, samples, ordered[0].entropy)
    drift = (
        f"The local slopes still drift, between {law.local_slopes.min():.3f} and {law.local_slopes.max():.3f}: "
        "the exponent is not yet the asymptotic one. Try larger horizons."
    )
    return RateFit(
        ordered, measure, law.exponent, law.constant, law.interval, law.local_slopes, (drift,) * law.drifting
    )


def estimate_rate(
    game: GameLike,
    forecaster: ForecasterLike = "lms",
    adversary: AdversaryLike = "best-response",
    *,
    horizons: Sequence[float] = (10**4, 10**5, 10**6, 10**7),
    runs: int = 64,
    rng: Any = None,
    measure: str = "expected_regret",
    block_sampling: bool = True,
    rewards: Any = None,
    threads: int | None = None,
    executor: Any = None,
    out: PathLike | None = None,
    progress: bool = False,
) -> RateFit:
    """Tune and play the forecaster anew for each horizon, and fit the exponent of its mean regret.

    `measure` is the field of `Result` to fit. The other arguments are those of `simulate`.
    """
    lengths, options = checks.horizons(horizons), Options(block_sampling=block_sampling, rewards=rewards)
    if len(lengths) < 2:
        raise FastmonError("a rate needs two horizons or more")
    game = as_game(game)
    players = as_forecaster(forecaster), as_adversary(adversary)._resolved(game)
    plans = [Plan(game, *players, horizon, runs, options) for horizon in lengths]
    for plan in plans:
        plan.fit_on(measure)
    return fit_rate(runner.play(plans, rng=rng, threads=threads, executor=executor, out=out, show=progress), measure)

"""The rate at which regret falls with the horizon."""

from collections.abc import Sequence
from typing import Any

from fastmon.adversaries import AdversaryLike, as_adversary
from fastmon.engine.plan import Options, Plan
from fastmon.experiments import runner
from fastmon.files.game_names import GameLike, as_game
from fastmon.forecasters.registry import ForecasterLike, as_forecaster
from fastmon.results.rate_fit import RateFit, fit_rate
from fastmon.support import checks
from fastmon.support.disk import PathLike
from fastmon.support.errors import FastmonError
from fastmon.support.progress import named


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
    with named(progress, "Tabulating"):
        plans = [Plan(game, *players, horizon, runs, options) for horizon in lengths]
    for plan in plans:
        plan.fit_on(measure)
    return fit_rate(runner.play(plans, rng=rng, threads=threads, executor=executor, out=out, show=progress), measure)

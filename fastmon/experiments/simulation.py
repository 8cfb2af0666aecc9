"""Many runs of one match."""

from collections.abc import Sequence
from typing import Any

from fastmon.adversaries import AdversaryLike, as_adversary
from fastmon.engine.checkpoints import refuse_beyond
from fastmon.engine.plan import DELTA, Options, Plan, bound_of
from fastmon.experiments import runner
from fastmon.files.game_names import GameLike, as_game
from fastmon.forecasters import valid_for
from fastmon.forecasters.registry import ForecasterLike, as_forecaster
from fastmon.forecasters.shared.bounds import Bound
from fastmon.players.match import Match
from fastmon.results.result import Result
from fastmon.support import checks
from fastmon.support.disk import PathLike
from fastmon.support.progress import named


def simulate(
    game: GameLike,
    forecaster: ForecasterLike = "lms",
    adversary: AdversaryLike = "best-response",
    *,
    horizon: float,
    runs: int = 64,
    rng: Any = None,
    checkpoints: int | Sequence[float] = 0,
    spacing: str = "log",
    trace: bool = False,
    block_sampling: bool = True,
    rewards: Any = None,
    threads: int | None = None,
    executor: Any = None,
    out: PathLike | None = None,
    progress: bool = False,
) -> Result:
    """Play `runs` independent runs of `horizon` rounds.

    Args:
        game: A game, a catalogue name or a game file.
        forecaster: One from `fastmon.forecasters`, or its name.
        adversary: One from `fastmon.adversaries`, or its name.
        rng: A seed or NumPy generator. Run i depends on that and on i alone.
        checkpoints: Also record the regrets at up to this many rounds, or at the rounds listed.
        spacing: Of so many checkpoints: "log", or "even" for a cumulative curve.
        trace: Also record every round; for a few short runs.
        block_sampling: Draw counts in place of a block's rounds, or of quiet rounds, where that is exact.
        rewards: (P, N, M) matrices that replace the game's rewards in turn, round by round.
        threads: By default, the cores that this process may use.
        executor: A `concurrent.futures` executor or Dask `Client` to play on instead.
        out: A folder to save to as work finishes, and to resume from.
        progress: Show progress on stderr.
    """
    game, options = as_game(game), Options(checkpoints, block_sampling, rewards, trace, spacing)
    refuse_beyond(options.checkpoints, checks.horizon(horizon))
    players = as_forecaster(forecaster), as_adversary(adversary)._resolved(game)
    with named(progress, "Tabulating"):
        plan = Plan(game, *players, checks.horizon(horizon), runs, options)
    return runner.play([plan], rng=rng, threads=threads, executor=executor, out=out, show=progress)[0]


def regret_bound(
    game: GameLike, forecaster: ForecasterLike = "lms", *, horizon: float, delta: float = DELTA
) -> Bound | None:
    """The forecaster's bound on `regret`, with the game's own constants, or None if fastmon knows none."""
    match = Match(as_game(game), checks.horizon(horizon))
    stages = list(valid_for(as_forecaster(forecaster), match.game)._epochs(match))
    return bound_of(match, stages, checks.number(delta, "delta", 1e-100, 1))

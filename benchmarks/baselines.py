"""The field's forecasters against plain Python and the published figures: python -m benchmarks.baselines"""

import functools
import time
from typing import Any

import numpy as np
from numba import njit

import fastmon as fm
from benchmarks import timing
from examples import own_forecaster
from fastmon.files.game_names import as_game
from tests import plain, plain_field

HORIZON, PLAIN_HORIZON = 20_000, 5000
PRIORS = {"imbalanced": [[0, 0.2], [0.8, 1]], "balanced": [0.4, 0.6]}
PLAIN_VERSIONS = {
    "uniform": ("apple-tasting", lambda game: plain.Fixed(game)),
    "fixed:0.3,0.7": ("apple-tasting", lambda game: plain.Fixed(game, [0.3, 0.7])),
    "hedge": ("full-information", lambda game: plain.Hedge(game, 0.02)),
    "exp3": ("bernoulli-bandit", lambda game: plain.Exp3(game, 0.003, 0.01)),
    "feedexp3": ("apple-tasting", plain.FeedExp3),
    "explore-then-commit": ("apple-tasting", lambda game: plain.ExploreThenCommit(game, 147)),
    "cbp": ("apple-tasting", lambda game: plain.CBP(game, ((0, 1),))),
    "randcbp": ("apple-tasting", lambda game: plain.CBP(game, ((0, 1),), uniform=plain.stream(0, 0, 3))),
    "tspm": ("apple-tasting", lambda game: plain.TSPM(game, np.random.default_rng(0))),
    "bpm": ("apple-tasting", lambda game: plain_field.BPM(game, np.random.default_rng(0))),
    "bpm:variant=least": ("apple-tasting", plain_field.BPM),
    "pm-dmed": ("apple-tasting", lambda game: plain_field.PMDMED(game, patience=1 / 64)),
    "rex3": ("dueling-bandit", lambda game: plain_field.Rex3(game, 0.013)),
    "exp3g": (
        "feedback-graph",
        lambda game: plain_field.Exp3G(game, [[1, 1, 1], [0] * 3, [0] * 3], [0], 0.0014, 0.038),
    ),
}


def against_plain_python(forecaster: str, game: fm.Game, make: Any) -> float:
    uniform = plain.iid([1 / len(game.outcomes)] * len(game.outcomes))
    ours = functools.partial(fm.simulate, game, forecaster, "iid", horizon=HORIZON, runs=96, rng=0, threads=1)
    times = timing.interleaved({"ours": ours, "plain": lambda: plain.play(game, make(game), uniform, PLAIN_HORIZON)}, 5)
    return timing.ratio(times["plain"] / PLAIN_HORIZON, times["ours"] / (96 * HORIZON))


_mix, _learn = njit(own_forecaster.mix), njit(own_forecaster.learn)


@njit
def own_loop(state: Any, reward: np.ndarray, edges: np.ndarray, horizon: int) -> tuple[float, np.ndarray]:
    """The example's steps, in the loop that their author would otherwise write."""
    p, counts, earned = np.empty(len(reward)), np.zeros(reward.shape, np.int64), 0.0
    for t in range(horizon):
        _mix(state, t, p)
        u, action = np.random.random(), 0  # noqa: NPY002 - Numba's own generator is its fastest
        for i in range(len(p) - 1):
            u -= p[i]
            action += u >= 0
        v, outcome = np.random.random(), 0  # noqa: NPY002
        for edge in edges:
            outcome += v >= edge
        counts[action, outcome] += 1
        for i in range(len(p)):
            earned += p[i] * reward[i, outcome]
        _learn(state, t, p, action, int(reward[action, outcome]))
    return earned, counts


def users_exp3() -> float:
    game, horizon = fm.games.bernoulli_bandit(), 2 * 10**6
    contenders = {
        "ours": lambda: fm.simulate(game, own_forecaster.exp3, "iid", horizon=horizon, runs=1, rng=0),
        "loop": lambda: own_loop(own_forecaster.start(game, horizon, None), game.reward, np.arange(1, 8) / 8, horizon),
    }
    times = timing.interleaved(contenders, 15)
    return timing.ratio(times["loop"], times["ours"])


def apple_tasting(runs: int) -> None:
    began = time.perf_counter()
    for forecaster in ("cbp", "randcbp", "tspm", "bpm:variant=least"):
        for name, first in PRIORS.items():
            result = fm.simulate(
                "apple-tasting", forecaster, fm.adversaries.Prior(first=first), horizon=HORIZON, runs=runs, rng=0
            )
            totals = HORIZON * result.pseudo_regret
            print(f"  {forecaster:17} {name:11} {totals.mean():.1f} ({totals.std(ddof=1):.1f})")
    print(f"  in {time.perf_counter() - began:.1f} s")


def four_state() -> None:
    print("Cumulative pseudo-regret on the four-state game at n = 1e6, mean ± s.e. of 100 runs")
    for forecaster in ("pm-dmed", "bpm"):
        play = functools.partial(fm.simulate, "four-state", forecaster, "iid:0.1,0.2,0.3,0.4", runs=100, rng=0)
        play(horizon=5)  # compiles
        began = time.perf_counter()
        totals, seconds = 1e6 * play(horizon=1e6).pseudo_regret, time.perf_counter() - began
        print(f"  {forecaster:8} {totals.mean():.0f} ± {totals.std(ddof=1) / 10:.0f} in {seconds:.1f} s")


def main() -> None:
    print("Times the speed of plain Python, on one thread")
    for forecaster, (game, make) in PLAIN_VERSIONS.items():
        print(f"  {against_plain_python(forecaster, as_game(game), make):6.0f}  {forecaster}", flush=True)
    print(f"A user's Exp3 runs at {users_exp3():.2f} times the speed of its own scalar Numba loop")
    for forecaster in ("cbp", "tspm", "bpm:variant=least"):
        fm.simulate("apple-tasting", forecaster, "prior", horizon=5, runs=1)  # compiles
    for runs in (96, 960):
        print(f"Cumulative pseudo-regret in apple tasting, mean (standard deviation) of {runs} runs")
        apple_tasting(runs)
    four_state()


if __name__ == "__main__":
    main()

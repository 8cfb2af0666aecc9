"""exo against the worst case, beside Vertex Hedge, and against an adaptive adversary: python -m benchmarks.exo"""

import time
from typing import Any

import numpy as np

import fastmon as fm

HORIZONS = [1e4, 1e5, 1e6]
GAMES = "apple-tasting xor lattimore label-efficient noisy-label-efficient dynamic-pricing"


def pin(state: Any, t: int, p: np.ndarray, last_action: int) -> int:
    """Good apples until it hardly tastes, and then rotten ones. That holds it where it is noisiest."""
    return 1 if p[1] > 0.01 else 0


def row(game: str, adversary: Any) -> str:
    began = time.perf_counter()
    fit = fm.estimate_rate(game, "exo", adversary, horizons=HORIZONS, runs=256, rng=0, threads=1)
    seconds, last = time.perf_counter() - began, fit.results[-1]
    hedge = fm.simulate(game, "vertex-hedge", adversary, horizon=last.horizon, runs=256, rng=0).expected_regret.mean()
    regrets = " | ".join(f"{x:.4f}" for x in (fit.means[-1], last.certificate.mean(), last.bound.value, hedge))
    return f"{game}, {adversary} | {fit.exponent:.3f} | {regrets} | {last.tuning['cells']} | {seconds:.0f} s"


if __name__ == "__main__":
    print("case | exponent | regret at 1e6 | certificate | bound | regret of vertex-hedge | cells | time on one core")
    for name in GAMES.split():
        print(row(name, "worst-case"), flush=True)
    print(row("apple-tasting", fm.adversaries.Custom(lambda game, horizon, rng: None, pin, "pin")))

"""Vertex Hedge and lms against the worst case, on named and generated games: python -m benchmarks.vertex_rates"""

import fastmon as fm
from tests.oracles import random_game

GAMES = {
    **{name: name for name in ("lms-example", "xor", "noisy-label-efficient", "lattimore")},
    **{f"random 3×6, seed {seed}": random_game(seed, 3, 6) for seed in (0, 1)},
    "random 4×8, seed 1": random_game(1, 4, 8),
    "random 3×5, random signals": random_game(0, 3, 5, deterministic=False),
}

if __name__ == "__main__":
    print("game | pieces | exponent | 95% interval | local slopes | regret at 1e6 | that of lms")
    for name, game in GAMES.items():
        fit = fm.estimate_rate(game, "vertex-hedge", "worst-case", horizons=[1e4, 1e5, 1e6], runs=256, rng=0)
        lms = fm.simulate(game, "lms", "worst-case", horizon=1e6, runs=256, rng=0).expected_regret.mean()
        rate = (
            "no rate"
            if fit.exponent is None
            else "{:.3f} | [{:.3f}, {:.3f}] | {:.3f}, {:.3f}".format(fit.exponent, *fit.interval, *fit.local_slopes)
        )
        print(f"{name} | {fm.tabulate(game).vertices} | {rate} | {fit.means[-1]:.4f} | {lms:.4f}", flush=True)

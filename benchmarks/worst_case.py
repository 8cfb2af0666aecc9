"""The worst-case search against an exhaustive search over one switch: python -m benchmarks.worst_case

The exhaustive search tries every ordered pair of laws from a grid, with every switch time from a grid. Both
winners are then played on the same fresh runs.
"""

import argparse
import itertools
from collections.abc import Iterator

import numpy as np

import fastmon as fm
from fastmon.adversaries import IID, Adversary, Switching
from fastmon.adversaries.phases import Lineup
from fastmon.files.game_names import as_game
from fastmon.forecasters.registry import as_forecaster
from fastmon.search.starts import kinks, saddle
from fastmon.table.analysis import analysis_of
from tests.oracles import random_game

SMALL = (
    "lms-example dark-pennies xor label-efficient noisy-label-efficient apple-tasting bartok full-information "
    "bernoulli-bandit:2 dynamic-pricing:4 posted-price:4 channel-access:1"
)
FORECASTERS = (
    "lms lms-random-outcome lms-random-action vertex-hedge exo doubling explore-then-commit uniform hedge exp3 "
    "feedexp3 cbp randcbp tspm"
)
SLOWER = {"cbp": 10, "randcbp": 10, "tspm": 100}  # these get horizons so many times shorter


def games(seed: int) -> dict[str, fm.Game]:
    shapes = [(3, 3, True), (3, 4, True), (2, 3, False)]
    generated = {
        f"random {n}×{m}, seed {seed + k}": random_game(seed + k, n, m, deterministic=fixed)
        for k, (n, m, fixed) in enumerate(shapes)
    }
    return {name: as_game(name) for name in SMALL.split()} | generated


def grid_of_laws(game: fm.Game, horizon: int) -> np.ndarray:
    """Every mixture in halves (in tenths, of two outcomes), and laws on and beside the sharpest ties."""
    outcomes, analysis = len(game.outcomes), analysis_of(game)
    draws = itertools.combinations_with_replacement(np.eye(outcomes), 10 if outcomes == 2 else 2)
    laws = [np.mean(each, axis=0) for each in draws]
    for kink, step in itertools.product(kinks(analysis)[:2], (0, horizon ** (-1 / 2), horizon ** (-1 / 3))):
        laws += [saddle(analysis, kink.law + step * (side - kink.law)) for side in kink.sides]
    return np.unique(np.round(laws, 12), axis=0)


def exhaustive(game: fm.Game, forecaster: str, horizon: int, measure: str, iid: bool = False) -> Adversary:
    """Every candidate gets two runs; the best sixth go on with three times as many, and so on."""
    laws, edge = grid_of_laws(game, horizon), np.array([0.003, 0.01, 0.03, 0.06, 0.12, 0.2, 0.35])
    rounds = np.unique(np.round(horizon * np.array([*edge, 0.5, *1 - edge])).astype(int).clip(1))
    field = [(j, j, horizon) for j in range(len(laws))]
    field += [] if iid else [(*pair, t) for pair in itertools.permutations(range(len(laws)), 2) for t in rounds]
    alive, runs = np.array(field), 64 if iid else 2
    while len(alive) > 1:
        faced = np.arange(len(alive)).repeat(runs)
        lineup = Lineup(laws[alive[:, : 2 - iid]], alive[:, 2 : 3 - iid], faced)
        played = fm.simulate(game, forecaster, lineup, horizon=horizon, runs=len(faced), rng=runs)
        means = getattr(played, measure).reshape(-1, runs).mean(axis=1)
        alive, runs = alive[np.argsort(-means)[: max(1, len(alive) // 6)]], 3 * runs
    first, second, switch = alive[0]
    return IID(laws[first]) if first == second else Switching(laws[[first, second]], at=[switch])


def cases(seed: int) -> Iterator[tuple[str, fm.Game, str, str]]:
    """Each forecaster on each game that it can play, under the measure that it targets."""
    for (name, game), forecaster in itertools.product(games(seed).items(), FORECASTERS.split()):
        player = as_forecaster(forecaster)
        repeats_lms = forecaster == str(fm.forecasters.LMS()._resolved(game))
        too_slow = forecaster == "tspm" and len(game.outcomes) > 3  # it takes minutes on the simplex's faces
        if player.objection(game) is None and not (repeats_lms or too_slow):
            yield (
                name,
                game,
                forecaster,
                "expected_regret" if player.targets in ("regret", "nothing") else player.targets,
            )
            if player.targets == "pseudo_regret" and len(game.outcomes) == 2:
                yield name, game, forecaster, "expected_regret"  # which lets the adversary switch


def share_found(game: fm.Game, forecaster: str, horizon: int, measure: str, seed: int) -> float:
    """The search's regret, over that of the exhaustive search."""
    searched = fm.simulate(game, forecaster, f"worst-case:measure={measure}", horizon=horizon, runs=1024, rng=seed)
    rival = exhaustive(game, forecaster, horizon, measure, iid=measure == "pseudo_regret")
    reference = fm.simulate(game, forecaster, rival, horizon=horizon, runs=1024, rng=seed)
    ours, theirs = (float(getattr(result, measure).mean()) for result in (searched, reference))
    return ours / theirs if theirs > 1e-12 else 1.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--horizon", type=float, default=2e4)
    parser.add_argument("--seed", type=int, default=10, help="of the generated games and of the search")
    options, shares = parser.parse_args(), []
    for name, game, forecaster, measure in cases(options.seed):
        horizon = int(options.horizon / SLOWER.get(forecaster, 1))
        try:
            shares.append(share_found(game, forecaster, horizon, measure, options.seed))
            print(f"{shares[-1]:5.2f}  {forecaster} on {name}, {measure}", flush=True)
        except fm.FastmonError as error:
            print(f" none  {forecaster} on {name}, {measure}: {error}", flush=True)
    within = sum(share >= 0.9 for share in shares)
    print(f"{within} of {len(shares)} within 10%; least {min(shares):.2f}, median {np.median(shares):.2f}")


if __name__ == "__main__":
    main()

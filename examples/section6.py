"""Section 6 of the paper as a user would write it: one subgradient step a block, at the projected signal law."""

from typing import Any

import numpy as np

import fastmon as fm


def section6(eta: float = 0.5, gamma: float = 0.2, block: int = 100) -> fm.forecasters.Custom:
    def start(game: fm.Game, horizon: int, rng: np.random.Generator) -> Any:
        totals, law = np.zeros(len(game.actions)), np.zeros((len(game.actions), len(game.signals)))
        return totals, law, fm.tabulate(game)

    def mix(state: Any, t: int, p: np.ndarray) -> None:
        totals = state[0]
        weights = np.exp(eta * (totals - totals.max()))
        p[:] = (1 - gamma) * weights / weights.sum() + gamma / len(p)

    def learn(state: Any, t: int, p: np.ndarray, action: int, signal: int) -> None:
        totals, law, table = state
        law[action, signal] += 1 / (p[action] * block)
        if (t + 1) % block == 0:
            totals += table.subgradient(p, table.project(law))
            law[:] = 0

    return fm.forecasters.Custom(start, mix, learn)

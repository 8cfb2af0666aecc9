"""Exp3, for bandit feedback."""

import math
from dataclasses import dataclass

import numpy as np

from fastmon.forecasters.shared import estimates
from fastmon.forecasters.shared.base import Forecaster, TunedForecaster, unit_eta
from fastmon.forecasters.shared.weights import Schedule
from fastmon.games.game import Game
from fastmon.players.match import Match
from fastmon.table.analysis import analysis_of


@dataclass(frozen=True, kw_only=True)
class Exp3(Forecaster):
    """Exp3 of Auer, Cesa-Bianchi, Freund and Schapire, on the reward that the signal reveals.

    Args:
        eta: The learning rate; by default gamma/N for rewards in [0, 1].
        gamma: The share of uniform exploration; by default √(N ln N/((e - 1)n)), at most 1.
    """

    eta: float | None = None
    gamma: float | None = None

    name = "exp3"
    valid_for = "games whose signal reveals the reward"
    targets = "external_regret"

    def _objection(self, game: Game) -> str | None:
        least, most = _rewards_by_signal(game)
        return None if (most - least).max() <= 1e-12 else "its signal does not reveal the reward"

    def _exponent(self, game: Game) -> float:
        return -1 / 2

    def _tune(self, match: Match) -> TunedForecaster:
        n = match.actions
        gamma = self.gamma or min(1.0, math.sqrt(n * math.log(n) / ((math.e - 1) * match.horizon)))
        schedule = Schedule(unit_eta(self.eta, match, gamma / n), gamma)
        gains = (np.eye(n)[:, :, None] * _rewards_by_signal(match.game)[1]).reshape(n, -1)
        return TunedForecaster(
            estimates.from_gains(gains, match, schedule, importance_weighted=True), schedule.tuning(match)
        )


def _rewards_by_signal(game: Game) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that each action can have earned, given each signal."""
    reward, possible = analysis_of(game).reward[:, :, None], game.signal_probs > 0
    return np.where(possible, reward, 1).min(axis=1), np.where(possible, reward, 0).max(axis=1)

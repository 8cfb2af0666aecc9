"""Hedge, for full information."""

from dataclasses import dataclass

import numpy as np

from fastmon.forecasters.shared import estimates
from fastmon.forecasters.shared.base import Forecaster, TunedForecaster, unit_eta
from fastmon.forecasters.shared.bounds import full_information, hedge_eta
from fastmon.forecasters.shared.weights import Schedule
from fastmon.games.game import Game
from fastmon.players.match import Match
from fastmon.table.analysis import analysis_of
from fastmon.table.hull import link, spans


@dataclass(frozen=True, kw_only=True)
class Hedge(Forecaster):
    """The exponentially weighted average forecaster, on every action's reward.

    Args:
        eta: The learning rate; by default √(8 ln N/n) over the widest spread of one outcome's rewards.
    """

    eta: float | None = None

    name = "hedge"
    valid_for = "games where every signal reveals how all the actions compare"
    targets = "external_regret"

    def _objection(self, game: Game) -> str | None:
        reward = analysis_of(game).reward
        revealed = game.deterministic and all(spans(probs.T, reward - reward[0]) for probs in game.signal_probs)
        return None if revealed else "some signal does not reveal how all the actions compare"

    def _exponent(self, game: Game) -> float:
        return -1 / 2

    def _tune(self, match: Match) -> TunedForecaster:
        reward = match.analysis.reward
        spread = float(np.ptp(reward, axis=0).max())
        schedule = Schedule(unit_eta(self.eta, match, hedge_eta(match.actions, match.horizon, spread)))
        gains = np.hstack([link(reward, probs.T) for probs in match.game.signal_probs])
        theorem = full_information(match.actions, spread, schedule.eta)
        state = estimates.from_gains(gains, match, schedule, importance_weighted=False)
        return TunedForecaster(state, schedule.tuning(match), theorem)

"""FeedExp3."""

import math
from dataclasses import dataclass

import numpy as np

from fastmon.forecasters.shared import estimates
from fastmon.forecasters.shared.base import Forecaster, TunedForecaster
from fastmon.forecasters.shared.weights import Schedule
from fastmon.games.game import Game
from fastmon.players.match import Match
from fastmon.table.analysis import analysis_of
from fastmon.table.hull import link


@dataclass(frozen=True)
class FeedExp3(Forecaster):
    """Piccolboni and Schindelhauer's FeedExp3, with the anytime tuning of Cesa-Bianchi, Lugosi and Stoltz."""

    name = "feedexp3"
    valid_for = "games whose signals, taken together, reveal all reward differences"
    targets = "external_regret"
    _ignores_horizon = True

    def _objection(self, game: Game) -> str | None:
        return None if analysis_of(game).differences_observable else "no link matrix turns its signals into losses"

    def _exponent(self, game: Game) -> float:
        return -1 / 3

    def _tune(self, match: Match) -> TunedForecaster:
        losses = link(1 - match.analysis.reward, match.analysis.hull.columns)
        n, c = match.actions, (max(1.0, float(np.abs(losses).max())) * math.sqrt(math.e - 2)) ** (2 / 3)
        schedule = Schedule((math.log(n) / n) ** (2 / 3) / c, c * (n**2 * math.log(n)) ** (1 / 3), 2 / 3, 1 / 3)
        return TunedForecaster(
            estimates.from_gains(-losses, match, schedule, importance_weighted=True), schedule.tuning(match)
        )

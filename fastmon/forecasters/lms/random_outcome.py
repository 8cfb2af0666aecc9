"""Section 5: random signals that ignore the action."""

import math
from dataclasses import dataclass
from fractions import Fraction

from fastmon.forecasters.lms import blocks
from fastmon.forecasters.shared.base import Forecaster, TunedForecaster
from fastmon.games.game import Game
from fastmon.players.match import Match


@dataclass(frozen=True, kw_only=True)
class RandomOutcome(Forecaster):
    """Section 5 of the paper: one subgradient step per block, at the projected signal frequencies.

    Args:
        eta: The learning rate; by default √(2m ln N/n)/K.
        block: The block length m; by default ⌈√n⌉.
    """

    eta: float | None = None
    block: int | None = None

    name = "lms-random-outcome"
    valid_for = "signals that ignore the action"

    def _objection(self, game: Game) -> str | None:
        return None if game.outcome_only else "its signals depend on the action"

    def _exponent(self, game: Game) -> float:
        return -1 / 4

    def _tune(self, match: Match) -> TunedForecaster:
        length = self.block or blocks.ceiling_power(match.horizon, Fraction(1, 2))

        def error(delta: float) -> float:
            # The table's L is for N copies of the law; this theorem measures one.
            return match.analysis.lipschitz * math.sqrt(match.actions) * math.sqrt(2 * math.log(2 / delta) / length)

        return blocks.tuned(match, length, self.eta, None, error)

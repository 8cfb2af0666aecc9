"""Section 7: deterministic signals that depend on the action, where ρ is linear."""

import functools
from dataclasses import dataclass

import numpy as np

from fastmon.forecasters.shared import estimates, quiet
from fastmon.forecasters.shared.base import Forecaster, TunedForecaster, unit_eta
from fastmon.forecasters.shared.bounds import (
    MAX_DEFAULT_GAMMA,
    Theorem,
    default_gamma,
    estimated_terms,
    hedge_eta,
    uncapped_gamma,
)
from fastmon.forecasters.shared.weights import Schedule
from fastmon.games.game import Game
from fastmon.players.match import Match
from fastmon.support import checks
from fastmon.table.analysis import analysis_of
from fastmon.table.noise import Noise


@dataclass(frozen=True, kw_only=True)
class DetAction(Forecaster):
    """Section 7 of the paper: exponential weights on importance-weighted subgradients.

    Args:
        eta: The learning rate; by default of order n^-2/3.
        gamma: The share of uniform exploration; by default of order n^-1/3.
        tuning: "variance" allows for the estimates' variance. "paper" takes the printed
            η = √(2 ln N/n)/K, which does not deliver the rate.
        anytime: Ignore the horizon, and let eta and gamma decay from round 1 at those orders.
    """

    eta: float | None = None
    gamma: float | None = None
    tuning: str = "variance"
    anytime: bool = False

    name = "lms-det-action"
    valid_for = "deterministic signals and a linear ρ"
    _takes_varying_rewards = True

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.choice(self.tuning, "tuning", ("variance", "paper"))

    def _objection(self, game: Game) -> str | None:
        if not game.deterministic:
            return "its signals are random"
        return None if analysis_of(game).is_linear else "its ρ is not linear in the signal law"

    def _exponent(self, game: Game) -> float:
        return -1 / 3

    def _why_no_rate(self) -> str | None:
        return "the printed tuning does not deliver it" if self.tuning == "paper" else super()._why_no_rate()

    def _tune(self, match: Match) -> TunedForecaster:
        shares, uniform = match.analysis.group_coordinates, np.full(match.actions, 1 / match.actions)
        spreads, cost = estimates.spreads(shares, match), 2 * match.subgradient_bound
        noise = Noise.of(spreads, match.game.signal_probs, uniform, experts=match.actions, exploring_cost=cost)
        schedule = self._schedule(match, noise)
        state = estimates.from_shares(shares, match, schedule, importance_weighted=True)
        constants = {"K": match.subgradient_bound, "C": float(spreads.max())}
        theorem = Theorem(functools.partial(estimated_terms, noise, schedule.eta, schedule.gamma), constants)
        if self.anytime:
            return TunedForecaster(state, schedule.tuning(match))
        outlook = quiet.outlook(state.skipping, match.game.signal_probs, match.horizon, schedule.eta, schedule.gamma)
        return TunedForecaster(
            state, schedule.tuning(match), theorem, quiet=None if len(state.contests.shares) else outlook
        )

    def _schedule(self, match: Match, noise: Noise) -> Schedule:
        rounds, printed = 1 if self.anytime else match.horizon, self.tuning == "paper"
        gamma = self.gamma or (uncapped_gamma(noise, 1) if self.anytime else default_gamma(noise, rounds))
        spread = 2 * match.subgradient_bound if printed else noise.spread(gamma)
        eta = unit_eta(self.eta, match, hedge_eta(match.actions, rounds, spread))
        if not self.anytime:
            return Schedule(eta, gamma)
        return Schedule(eta, gamma, 1 / 2 if printed else 2 / 3, 1 / 3, self.gamma or MAX_DEFAULT_GAMMA)

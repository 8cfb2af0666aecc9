"""Forecasters that never learn."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fastmon.forecasters.shared.base import Forecaster, Seen, TunedForecaster, learn, mix
from fastmon.games.game import Game
from fastmon.jit.compiler import implements
from fastmon.jit.lanes import PerRunArray
from fastmon.players.match import Match
from fastmon.support import checks


@dataclass(frozen=True)
class Fixed(Forecaster):
    """The same mixed action p in every round."""

    p: Any

    name = "fixed"
    valid_for = "games with as many actions as p"
    targets = "nothing"
    _takes_varying_rewards = _ignores_horizon = True

    def __post_init__(self) -> None:
        self._require("p", checks.laws, (1,))

    def _objection(self, game: Game) -> str | None:
        return (
            None if len(self.p) == len(game.actions) else f"it has {len(game.actions)} actions, and p has {len(self.p)}"
        )

    def _tune(self, match: Match) -> TunedForecaster:
        return TunedForecaster(Constant(np.array(self.p)), {})


@dataclass(frozen=True)
class Uniform(Forecaster):
    """Every action with the same probability."""

    name = "uniform"
    targets = "nothing"
    _takes_varying_rewards = _ignores_horizon = True

    def _tune(self, match: Match) -> TunedForecaster:
        return TunedForecaster(Constant(np.full(match.actions, 1 / match.actions)), {})


class Constant(NamedTuple):
    p: np.ndarray


@implements(mix, Constant)
def _mix(state: Constant, t: int, p: PerRunArray) -> None:
    if t == 0:
        for i in range(len(p)):
            p[i] = state.p[i]


@implements(learn, Constant)
def _learn(state: Constant, t: int, p: PerRunArray, seen: Seen) -> None:
    pass

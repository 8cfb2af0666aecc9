"""Forecasters that never learn."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fastmon.forecasters.shared.base import (
    Forecaster,
    Quietness,
    Seen,
    TunedForecaster,
    learn,
    learn_counts,
    mark_loud,
    mix,
)
from fastmon.games.alignment import with_fields_in_order
from fastmon.games.game import Game
from fastmon.jit.compiler import implements
from fastmon.jit.lanes import PerRun, PerRunArray
from fastmon.players.match import FOREVER, Match
from fastmon.support import checks

_SILENT = Quietness(warm_up=0, loud_share=0.0)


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

    def _resolved(self, game: Game) -> Forecaster:
        return with_fields_in_order(self, game, p=("actions",))

    def _tune(self, match: Match) -> TunedForecaster:
        return TunedForecaster(Constant(np.array(self.p)), {}, quiet=_SILENT)


@dataclass(frozen=True)
class Uniform(Forecaster):
    """Every action with the same probability."""

    name = "uniform"
    targets = "nothing"
    _takes_varying_rewards = _ignores_horizon = True

    def _tune(self, match: Match) -> TunedForecaster:
        return TunedForecaster(Constant(np.full(match.actions, 1 / match.actions)), {}, quiet=_SILENT)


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


@implements(mark_loud, Constant)
def _mark_loud(state: Constant, t: int, p: PerRunArray, caution: int, loud: PerRunArray) -> PerRun:
    return float(FOREVER)  # no cell has ever been marked


@implements(learn_counts, Constant)
def _learn_counts(state: Constant, p: PerRunArray, counts: PerRunArray) -> None:
    pass

"""A user's own forecaster."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numba
import numpy as np

from fastmon.forecasters.shared.base import Forecaster, Seen, TunedForecaster, learn, mix
from fastmon.jit.compiler import implements
from fastmon.jit.draws import Purpose, Streams
from fastmon.jit.state import scratch
from fastmon.players import user_steps
from fastmon.players.match import Match
from fastmon.players.user_states import Started
from fastmon.support.errors import FastmonError, brief

_MIXING, _CHECKING, _LEARNING = 1, 2, 3


@dataclass(frozen=True)
class Custom(Forecaster):
    """A forecaster from three functions, written for one run. fastmon compiles the last two with Numba.

    Args:
        start: `start(game, horizon, rng)` returns a run's state: arrays, numbers and `rng` (the run's own
            NumPy generator), alone or in tuples. It is ordinary Python.
        mix: `mix(state, t, p)` writes round t's mixed action into p. Rounds count from 0.
        learn: `learn(state, t, p, action, signal)` takes the round's feedback, as indices.
        name: What results call it.
    """

    start: Callable[..., Any]
    mix: Callable[..., Any]
    learn: Callable[..., Any]
    name: str = "custom"  # type: ignore[misc]

    def __post_init__(self) -> None:
        user_steps.check_functions(self.name, start=self.start, mix=self.mix, learn=self.learn)

    @functools.cached_property
    def _label(self) -> str:
        return user_steps.label(self.start, self.mix, self.learn)

    def _settings(self) -> dict[str, Any]:
        return {"name": self.name, "code": self._label}

    def _record(self, states: list[Any]) -> dict[str, str]:
        return user_steps.record(self.start, [state.own for state in states], self.mix, self.learn)

    def __str__(self) -> str:
        return self.name

    def _tune(self, match: Match) -> TunedForecaster:
        slot = Started(self.start, match.game, match.horizon, Purpose.FORECASTER)
        own, p = slot.fill(Streams(0, 0, 1)), np.zeros(match.actions)
        mix_step, returned = user_steps.compiled(self.mix, "mix(state, t, p)", own, 0, p)
        if returned != numba.types.none:
            raise FastmonError("mix(state, t, p) must write into p, as in p[:] = ..., and return nothing")
        learn_step, _ = user_steps.compiled(self.learn, "learn(state, t, p, action, signal)", own, 0, p, 0, 0)
        return TunedForecaster(
            UsersForecaster(mix_step, learn_step, slot, scratch(2, dtype=np.int64), scratch(match.actions)),
            {},
            wide=False,
        )


class UsersForecaster(NamedTuple):
    mix: Any
    learn: Any
    own: Any
    place: np.ndarray  # the stage and the round, for messages
    p: np.ndarray  # the mixed action that was refused

    def explain(self, error: Exception) -> str | None:
        stage, t = self.place
        if stage == _CHECKING:
            return f"mix gave p = {brief(self.p.tolist())} in round {t}; its entries must be 0 or more and sum to 1"
        step = {_MIXING: "mix", _LEARNING: "learn"}.get(stage)
        return step and f"{step} raised {type(error).__name__} in round {t}: {error}"


@implements(mix, UsersForecaster)
def _mix(state: UsersForecaster, t: int, p: np.ndarray) -> None:
    state.place[0], state.place[1] = _MIXING, t
    state.mix(state.own, t, p)
    total, valid = 0.0, True
    for i in range(len(p)):
        total += p[i]
        valid &= p[i] >= 0
    if not (valid and abs(total - 1) <= 1e-6):
        state.place[0] = _CHECKING
        for i in range(len(p)):
            state.p[i] = p[i]
        raise ValueError
    state.place[0] = 0


@implements(learn, UsersForecaster)
def _learn(state: UsersForecaster, t: int, p: np.ndarray, seen: Seen) -> None:
    state.place[0] = _LEARNING
    state.learn(state.own, t, p, seen.action, seen.signal)
    state.place[0] = 0

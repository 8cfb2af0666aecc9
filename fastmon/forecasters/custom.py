"""A user's own forecaster."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numba
import numpy as np

from fastmon.forecasters import uncompiled
from fastmon.forecasters.shared.base import Forecaster, Seen, TunedForecaster, learn, mix
from fastmon.forecasters.uncompiled import SUM_TOLERANCE
from fastmon.jit.compiler import JIT_DISABLED, implements
from fastmon.jit.draws import Purpose, Streams
from fastmon.jit.state import scratch
from fastmon.players import objects, user_steps
from fastmon.players.match import Match
from fastmon.players.uncompiled import InPython
from fastmon.players.user_states import Started
from fastmon.support import checks
from fastmon.support.errors import FastmonError, described_fault

_MIXING, _CHECKING, _LEARNING = 1, 2, 3
_MIX, _LEARN = "mix(state, t, p)", "learn(state, t, p, action, signal)"


@dataclass(frozen=True)
class Custom(Forecaster):
    """A forecaster from three functions, written for one run. fastmon compiles the last two with Numba.

    Args:
        start: `start(game, horizon, rng)` returns a run's state: arrays, numbers, a `Table` and `rng` (the
            run's own NumPy generator), alone or in tuples. It is ordinary Python.
        mix: `mix(state, t, p)` writes round t's mixed action into p. Rounds count from 0.
        learn: `learn(state, t, p, action, signal)` takes the round's feedback, as indices.
        name: What results call it.
        compiled: If false, the steps run as plain Python on the same draws, so that they can be debugged.
    """

    start: Callable[..., Any]
    mix: Callable[..., Any]
    learn: Callable[..., Any]
    name: str = "custom"  # type: ignore[misc]
    compiled: bool = field(default=True, kw_only=True)

    def __post_init__(self) -> None:
        user_steps.check_functions(self.name, start=self.start, mix=self.mix, learn=self.learn)
        self._require("compiled", checks.flag)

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
        compiled = self.compiled and not JIT_DISABLED
        slot = Started(self.start, match.game, match.horizon, Purpose.FORECASTER, compiled)
        return TunedForecaster((self._compile if compiled else self._interpret)(slot, match), {}, wide=False)

    def _interpret(self, slot: Started, match: Match) -> InPython:
        steps = user_steps.uncompiled(self.mix, _MIX), user_steps.uncompiled(self.learn, _LEARN)
        return InPython(slot, functools.partial(uncompiled.connect, *steps, match.actions))

    def _compile(self, slot: Started, match: Match) -> "UsersForecaster":
        own, p = slot.fill(Streams(0, 0, 1)), np.zeros(match.actions)
        mix_step, returned = user_steps.compiled(self.mix, _MIX, own, 0, p)
        if returned != numba.types.none:
            raise FastmonError("mix(state, t, p) must write into p, as in p[:] = ..., and return nothing")
        learn_step, _ = user_steps.compiled(self.learn, _LEARN, own, 0, p, 0, 0)
        return UsersForecaster(mix_step, learn_step, slot, scratch(2, dtype=np.int64), scratch(match.actions))


def from_object(player: Any) -> Custom:
    """A forecaster from any object with `mix` and `learn` methods."""
    start = objects.Copies(player, "mix", "learn")
    mix_step = objects.returned_mix if objects.parameter_count(player, "mix") == 1 else objects.written_mix
    return Custom(start, mix_step, objects.learn, objects.name_of(player), compiled=False)


class UsersForecaster(NamedTuple):
    mix: Any
    learn: Any
    own: Any
    place: np.ndarray  # the stage and the round, for messages
    p: np.ndarray  # the mixed action that was refused

    def explain(self, error: Exception) -> str | None:
        stage, t = self.place
        if stage == _CHECKING:
            return uncompiled.not_a_distribution(self.p.tolist(), t)
        step = {_MIXING: "mix", _LEARNING: "learn"}.get(stage)
        return step and described_fault(step, error, f" in round {t}")


@implements(mix, UsersForecaster)
def _mix(state: UsersForecaster, t: int, p: np.ndarray) -> None:
    state.place[0], state.place[1] = _MIXING, t
    state.mix(state.own, t, p)
    total, valid = 0.0, True
    for i in range(len(p)):
        total += p[i]
        valid &= p[i] >= 0
    if not (valid and abs(total - 1) <= SUM_TOLERANCE):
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

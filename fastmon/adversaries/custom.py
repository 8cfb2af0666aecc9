"""A user's own adaptive adversary."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numba
import numpy as np

from fastmon.adversaries import uncompiled
from fastmon.adversaries.base import Adversary, TunedAdversary, choose
from fastmon.jit.compiler import JIT_DISABLED, implements
from fastmon.jit.draws import Purpose, Streams
from fastmon.jit.state import scratch
from fastmon.players import objects, user_steps
from fastmon.players.match import Match
from fastmon.players.uncompiled import InPython
from fastmon.players.user_states import Started
from fastmon.support import checks
from fastmon.support.errors import FastmonError, described_fault

_CHOOSING, _CHECKING = 1, 2
_CHOOSE = "choose(state, t, p, last_action)"


@dataclass(frozen=True)
class Custom(Adversary):
    """An adversary from two functions, written for one run. fastmon compiles the second with Numba.

    Args:
        start: `start(game, horizon, rng)` returns a run's state: arrays, numbers and `rng` (the run's own
            NumPy generator), alone or in tuples. It is ordinary Python.
        choose: `choose(state, t, p, last_action)` returns round t's outcome. p is the coming mixed
            action, and last_action is -1 in round 0.
        name: What results call it.
        compiled: If false, `choose` runs as plain Python on the same draws, so that it can be debugged.
    """

    start: Callable[..., Any]
    choose: Callable[..., Any]
    name: str = "custom"  # type: ignore[misc]
    compiled: bool = field(default=True, kw_only=True)

    oblivious = False

    def __post_init__(self) -> None:
        user_steps.check_functions(self.name, start=self.start, choose=self.choose)
        self._require("compiled", checks.flag)

    @functools.cached_property
    def _label(self) -> str:
        return user_steps.label(self.start, self.choose)

    def _settings(self) -> dict[str, Any]:
        return {"name": self.name, "code": self._label}

    def _record(self, states: list[Any]) -> dict[str, str]:
        return user_steps.record(self.start, [state.own for state in states], self.choose)

    def __str__(self) -> str:
        return self.name

    def _prepare(self, match: Match) -> TunedAdversary:
        compiled = self.compiled and not JIT_DISABLED
        slot = Started(self.start, match.game, match.horizon, Purpose.ADVERSARY, compiled)
        return TunedAdversary((self._compile if compiled else self._interpret)(slot, match), wide=False)

    def _interpret(self, slot: Started, match: Match) -> InPython:
        step = user_steps.uncompiled(self.choose, _CHOOSE)
        return InPython(slot, functools.partial(uncompiled.connect, step, match.actions, match.outcomes))

    def _compile(self, slot: Started, match: Match) -> "UsersAdversary":
        own = slot.fill(Streams(0, 0, 1))
        step, returned = user_steps.compiled(self.choose, _CHOOSE, own, 0, np.zeros(match.actions), 0)
        if not isinstance(returned, numba.types.Integer):
            raise FastmonError(f"{_CHOOSE} must always return an integer, the outcome; it returns {returned}")
        return UsersAdversary(step, slot, match.outcomes, scratch(3, dtype=np.int64), scratch(match.actions))


def from_object(player: Any) -> Custom:
    """An adversary from any object with a `choose` method."""
    return Custom(objects.Copies(player, "choose"), objects.choose, objects.name_of(player), compiled=False)


class UsersAdversary(NamedTuple):
    choose: Any
    own: Any
    outcomes: int
    place: np.ndarray  # the stage, the round and the outcome, for messages
    p: np.ndarray  # a copy, so that the user's code cannot change the forecaster's

    def explain(self, error: Exception) -> str | None:
        stage, t, outcome = self.place
        if stage == _CHECKING:
            return uncompiled.not_an_outcome(outcome, t, self.outcomes)
        return described_fault("choose", error, f" in round {t}") if stage == _CHOOSING else None


@implements(choose, UsersAdversary)
def _choose(state: UsersAdversary, t: int, p: np.ndarray, last_action: int) -> int:
    for i in range(len(p)):
        state.p[i] = p[i]
    state.place[0], state.place[1] = _CHOOSING, t
    outcome = np.int64(state.choose(state.own, t, state.p, last_action if t else -1))
    if not 0 <= outcome < state.outcomes:
        state.place[0], state.place[2] = _CHECKING, outcome
        raise ValueError
    state.place[0] = 0
    return outcome  # type: ignore[return-value]

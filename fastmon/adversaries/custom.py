"""A user's own adaptive adversary."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numba
import numpy as np

from fastmon.adversaries.base import Adversary, TunedAdversary, choose
from fastmon.jit.compiler import implements
from fastmon.jit.draws import Purpose, Streams
from fastmon.jit.state import scratch
from fastmon.players import user_steps
from fastmon.players.match import Match
from fastmon.players.user_states import Started
from fastmon.support.errors import FastmonError

_CHOOSING, _CHECKING = 1, 2


@dataclass(frozen=True)
class Custom(Adversary):
    """An adversary from two functions, written for one run. fastmon compiles the second with Numba.

    Args:
        start: `start(game, horizon, rng)` returns a run's state: arrays, numbers and `rng` (the run's own
            NumPy generator), alone or in tuples. It is ordinary Python.
        choose: `choose(state, t, p, last_action)` returns round t's outcome. p is the coming mixed
            action, and last_action is -1 in round 0.
        name: What results call it.
    """

    start: Callable[..., Any]
    choose: Callable[..., Any]
    name: str = "custom"  # type: ignore[misc]

    oblivious = False

    def __post_init__(self) -> None:
        user_steps.check_functions(self.name, start=self.start, choose=self.choose)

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
        slot = Started(self.start, match.game, match.horizon, Purpose.ADVERSARY)
        own, call = slot.fill(Streams(0, 0, 1)), "choose(state, t, p, last_action)"
        step, returned = user_steps.compiled(self.choose, call, own, 0, np.zeros(match.actions), 0)
        if not isinstance(returned, numba.types.Integer):
            raise FastmonError(f"{call} must always return an integer, the outcome; it returns {returned}")
        state = UsersAdversary(step, slot, match.outcomes, scratch(3, dtype=np.int64), scratch(match.actions))
        return TunedAdversary(state, wide=False)


class UsersAdversary(NamedTuple):
    choose: Any
    own: Any
    outcomes: int
    place: np.ndarray  # the stage, the round and the outcome, for messages
    p: np.ndarray  # a copy, so that the user's code cannot change the forecaster's

    def explain(self, error: Exception) -> str | None:
        stage, t, outcome = self.place
        if stage == _CHECKING:
            return f"choose returned {outcome} in round {t}; the outcomes are 0 to {self.outcomes - 1}"
        return f"choose raised {type(error).__name__} in round {t}: {error}" if stage == _CHOOSING else None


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

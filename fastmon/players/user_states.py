"""The state that a user's `start` makes for each run."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fastmon.games.game import Game
from fastmon.jit.draws import Purpose, Streams
from fastmon.jit.state import Slot
from fastmon.players.snapshot import digest, rounded_hash
from fastmon.support.errors import FastmonError, UserCodeError


class Started(Slot):
    """A slot that the user's `start` fills for each run."""

    def __init__(self, start: Callable[..., Any], game: Game, horizon: int, purpose: Purpose) -> None:
        self._start, self._game, self._horizon, self._purpose = start, game, horizon, purpose
        self._senders_digest: str | None = None

    def fill(self, streams: Streams) -> Any:
        if self._senders_digest is not None:
            if self.digest() != self._senders_digest:
                raise FastmonError(
                    "start(game, horizon, rng) returns another state on a worker than here: it reads a setting that "
                    "the worker lacks; pass that to it with functools.partial"
                )
            self._senders_digest = None
        return self._state(streams)

    def digest(self) -> str:
        """A hash of the state that one fixed run starts from, however `start` came by its settings."""
        return digest(_described(self._state(Streams(0, 0, 1))))

    def __getstate__(self) -> dict[str, Any]:
        """A worker imports `start` afresh, and so misses settings that were changed here."""
        ours = self.digest()
        return {**vars(self), "_senders_digest": ours if ours == self.digest() else None}

    def _state(self, streams: Streams) -> Any:
        rng = streams.generator(self._purpose, variant=self._horizon)  # so that the doubling trick's epochs differ
        try:
            state = self._start(self._game, self._horizon, rng)
        except Exception as error:
            raise UserCodeError(f"start(game, horizon, rng) raised {type(error).__name__}: {error}") from error
        return _own_copy(state, rng)


def _described(state: Any) -> Any:
    if isinstance(state, tuple):
        return [_described(part) for part in state]
    if state is None or isinstance(state, np.random.Generator):
        return state is None
    return np.shape(state), rounded_hash(np.asarray(state))


def _own_copy(state: Any, rng: np.random.Generator) -> Any:
    """Runs must share no memory, and checkpoints must be able to save all of it."""
    if isinstance(state, tuple):
        parts = [_own_copy(part, rng) for part in state]
        return type(state)(*parts) if hasattr(state, "_fields") else tuple(parts)
    if isinstance(state, np.ndarray) and state.dtype.kind in "biuf":
        return np.array(state, order="C")
    if state is None or state is rng or isinstance(state, int | float | np.number | np.bool_):
        return state
    raise UserCodeError(
        f"start returned a {type(state).__name__}; a state may hold only numeric arrays, numbers, "
        "the rng that it was given, and tuples or named tuples of those"
    )

"""What forecasters and adversaries share when their steps run in Python, called back from the usual kernels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fastmon.jit.draws import Streams
from fastmon.jit.state import Slot
from fastmon.players.user_states import Started


@dataclass(frozen=True)
class InPython(Slot):
    """A whole state, which `connect(the run's number, what start returned)` makes. It cannot be paused."""

    own: Started
    connect: Callable[[int, Any], Any]

    def fill(self, streams: Streams) -> Any:
        return self.connect(streams.first, self.own.fill(streams))


def called(step: Callable[..., Any], run: int, state: Any, t: int, *arguments: Any) -> Any:
    """The user's exception goes on as it is, for its traceback and for debuggers."""
    try:
        return step(state, t, *arguments)
    except Exception as error:
        error.add_note(f"This was in round {t} of run {run}.")
        raise

"""Compiling users' own steps, and reporting their faults in the users' terms."""

import contextlib
import hashlib
import inspect
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np

from fastmon.errors import FastmonError, brief
from fastmon.game import Game
from fastmon.jit.compiler import Function, user_step
from fastmon.jit.draws import Purpose, Streams
from fastmon.jit.state import Slot


@dataclass(frozen=True)
class Started(Slot):
    """A slot that the user's `start` fills for each run."""

    start: Callable[..., Any]
    game: Game
    horizon: int
    purpose: Purpose

    def fill(self, streams: Streams) -> Any:
        rng = streams.generator(self.purpose, variant=self.horizon)  # so that the doubling trick's epochs differ
        try:
            state = self.start(self.game, self.horizon, rng)
        except Exception as error:
            raise FastmonError(f"start(game, horizon, rng) raised {type(error).__name__}: {error}") from error
        return _own_copy(state, rng)


def _own_copy(state: Any, rng: np.random.Generator) -> Any:
    """Runs must share no memory, and checkpoints must be able to save all of it."""
    if isinstance(state, tuple):
        parts = [_own_copy(part, rng) for part in state]
        return type(state)(*parts) if hasattr(state, "_fields") else tuple(parts)
    if isinstance(state, np.ndarray) and state.dtype.kind in "biuf":
        return np.array(state, order="C")
    if state is None or state is rng or isinstance(state, int | float | np.number | np.bool_):
        return state
    raise FastmonError(
        f"start returned a {type(state).__name__}; a state may hold only numeric arrays, numbers, "
        "the rng that it was given, and tuples or named tuples of those"
    )


def check_functions(name: Any, **functions: Any) -> None:
    if not isinstance(name, str):
        raise FastmonError(f"name must be text, not {brief(name)}")
    for role, function in functions.items():
        if not inspect.isfunction(getattr(function, "py_func", function)) and not (
            role == "start" and callable(function)
        ):
            raise FastmonError(f"{role} must be a function, not {brief(function)}")


def compiled(function: Function, call: str, *arguments: Any) -> tuple[Any, Any]:
    """The function compiled for arguments like these, and the Numba type that it returns."""
    step = user_step(function)
    if len(inspect.signature(step.py_func).parameters) != len(arguments):
        raise FastmonError(f"{step.py_func.__name__} must take {len(arguments)} arguments, as in {call}")
    types = tuple(map(numba.typeof, arguments))
    try:
        step.compile(types)
    except Exception as error:
        raise FastmonError(f"Numba cannot compile {call}{_cause(error)}") from error
    return step, step.overloads[types].signature.return_type


def _cause(error: Exception) -> str:
    """Numba's first sentence about the fault, and the line of the user's code that it points at."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    lines = [line.strip() for line in text.splitlines() if line.strip() and not line.startswith("Failed in")]
    place = re.search(r'File "([^"]*)", line (\d+)', text)
    called = next((f" {line.removeprefix('>>> ')}" for line in lines[1:2] if line.startswith(">>>")), "")
    return (f" at {place[1]}, line {place[2]}" if place else "") + f": {lines[0] if lines else error!r}{called}"


def holds_user_code(states: Sequence[Any]) -> bool:
    return any(hasattr(state, "explain") for state in states)


@contextlib.contextmanager
def explained(states: Sequence[Any]) -> Iterator[None]:
    """Turn an exception from a user's step into a message that says which step, and in which round."""
    try:
        yield
    except Exception as error:
        for state in states:
            if hasattr(state, "explain") and (message := state.explain(error)):
                raise FastmonError(message) from error
        raise


def fingerprint(*functions: Any) -> str:
    """Tells a stored study whether the code, or the numbers that it closes over, have changed."""
    return hashlib.sha256(repr([_identity(function, set()) for function in functions]).encode()).hexdigest()[:8]


def _identity(value: Any, seen: set[int]) -> Any:
    value = getattr(value, "py_func", value)
    if inspect.isfunction(value) and id(value) not in seen:
        seen.add(id(value))
        used = inspect.getclosurevars(value)
        named = sorted({**used.globals, **used.nonlocals}.items())
        return _identity((value.__code__, value.__defaults__, tuple(named)), seen)
    if inspect.iscode(value):
        return value.co_code, value.co_names, _identity(value.co_consts, seen)
    if hasattr(value, "func") and hasattr(value, "keywords"):  # functools.partial
        return _identity((value.func, value.args, tuple(sorted(value.keywords.items()))), seen)
    if isinstance(value, tuple | list):
        return [_identity(part, seen) for part in value]
    if isinstance(value, np.ndarray):
        return value.tobytes()
    return value if isinstance(value, int | float | str | np.number) else None

"""The error and the warning that fastmon raises on purpose."""

import difflib
import traceback
from collections.abc import Iterable
from pathlib import Path


class FastmonError(ValueError):
    """Input that fastmon cannot use, or work that it cannot finish. The message names the cause."""


class UserCodeError(FastmonError):
    """A fault in a user's own forecaster or adversary."""


class FastmonWarning(UserWarning):
    """Input that fastmon accepted after adjusting it, or stored work that it had to redo."""


def unknown(kind: str, name: object, known: Iterable[str]) -> FastmonError:
    """The error for a misspelt name, with the nearest right one."""
    choices = list(known)
    nearest = difflib.get_close_matches(str(name).lower()[:100], choices, n=1)
    if nearest:
        return FastmonError(f"unknown {kind} {brief(name)}; did you mean {nearest[0]!r}?")
    listed = ", ".join(choices[:20] + ["..."] * (len(choices) > 20)) or "none"
    return FastmonError(f"unknown {kind} {brief(name)}; the choices are: {listed}")


def described_fault(activity: str, error: Exception, when: str = "") -> str:
    """What a user's code raised, and its last line that was reached."""
    ours = str(Path(__file__).parents[1])
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(ours)]
    own = [frame for frame in frames if "site-packages" not in frame.filename and frame.name != "__exit__"]
    place = f" at {own[-1].filename}, line {own[-1].lineno}" if own else ""
    return f"{activity} raised {type(error).__name__}{when}{place}: {error}"


def brief(value: object) -> str:
    """A value as it should appear in a one-line message."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a number of over 60 digits"
    text = " ".join(repr(value.item() if getattr(value, "ndim", None) == 0 else value).split())  # type: ignore[attr-defined]
    return text if len(text) <= 60 else text[:57] + "..."

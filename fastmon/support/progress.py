"""Progress on stderr: a bar in a terminal or notebook, and an occasional line in a log."""

import contextlib
import datetime
import sys
import time
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def shown(enabled: bool, label: str, total: float) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with each amount of work done."""
    if not enabled or total <= 0:
        yield lambda amount: None
    elif sys.stderr.isatty() or "ipykernel" in sys.modules:
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, speed_estimate_period=120) as bar:
            task = bar.add_task(label, total=total)
            yield lambda amount: bar.advance(task, amount)
    else:
        lines = _Lines(label, total)
        yield lines.advance
        print(f"{label}: 100% in {time.monotonic() - lines.began:.1f} s", file=sys.stderr)


class _Lines:
    """The time left is judged from the first report on, because compilation comes before it."""

    def __init__(self, label: str, total: float) -> None:
        self._label, self._total, self._done = label, total, 0.0
        self.began = time.monotonic()
        self._first: tuple[float, float] | None = None
        self._next_at = 2.0

    def advance(self, amount: float) -> None:
        self._done += amount
        self._first = self._first or (time.monotonic(), self._done)
        elapsed, done = time.monotonic() - self._first[0], self._done - self._first[1]
        if elapsed > self._next_at and done > 0:
            self._next_at = elapsed + min(60, elapsed)
            left = datetime.timedelta(seconds=round(min(max(0, self._total - self._done) / done * elapsed, 1e12)))
            print(f"{self._label}: {self._done / self._total:.0%}, {left} left", file=sys.stderr, flush=True)

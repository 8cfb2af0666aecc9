"""Playing a range of runs for a bounded time, one group of lanes after another."""

import bisect
import time
from typing import Any, NamedTuple

import numpy as np

from fastmon.engine.blocks import play_blocks
from fastmon.engine.job import Job
from fastmon.engine.rounds import play_rounds, play_rounds_with_user_code
from fastmon.engine.scoring import Columns
from fastmon.errors import FastmonError
from fastmon.jit.compiler import source_fingerprint
from fastmon.jit.draws import Streams
from fastmon.jit.lanes import by_run
from fastmon.jit.state import allocate, restore, snapshot
from fastmon.user_code import explained, holds_user_code

_SLICE_SECONDS = 0.02


class Shard(NamedTuple):
    """Consecutive runs. `paused`, if there, is the state of the first `width` of them, part-way through."""

    first: int
    count: int  # type: ignore[assignment]
    width: int
    paused: Columns | None = None

    @property
    def rounds_played(self) -> int:
        return 0 if self.paused is None else int(self.paused["t"]) * min(self.count, self.width)


class Report(NamedTuple):
    rows: Columns | None  # the runs that finished, numbered in "run"
    rest: Shard | None


def advance(job: Job, shard: Shard, seconds: float) -> Report:
    """Play the shard until it is finished or the time is up."""
    if job.build != source_fingerprint():
        raise FastmonError("a worker has another version of fastmon; install the same one everywhere")
    deadline, steps = time.perf_counter() + seconds, 64
    first, end, paused, finished = shard.first, shard.first + shard.count, shard.paused, []
    while first < end:
        group, paused = _Group(job, first, min(shard.width, end - first), shard.width, paused), None
        steps = group.play_until(deadline, steps)
        if group.t < job.horizon:
            paused = group.pause()
            break
        finished.append(group.rows())
        first += shard.width
        if time.perf_counter() > deadline:
            break
    return Report(
        joined(finished) if finished else None,
        Shard(first, end - first, shard.width, paused) if first < end else None,
    )


def joined(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


class _Group:
    """Up to `width` runs in play."""

    def __init__(self, job: Job, first: int, count: int, width: int, paused: Columns | None) -> None:
        self.t = 0 if paused is None else int(paused["t"])
        self._job, self._count, self._streams = job, count, Streams(job.entropy, first, width)
        self._slots: list[Any] = []
        self._adversary, self._arena, self._ledger, self._sampler = (
            allocate(template, self._streams, self._slots)
            for template in (job.opponent.state, job.arena, job.ledger, job.sampler)
        )
        self._start_epoch()
        self._curves: Columns = {}
        if paused is not None:
            saved = [paused[f"state_{i}"] for i in range(sum(name.startswith("state_") for name in paused))]
            restore([self._slots, self._forecaster_slots], saved)
            self._curves = {name: paused[name].copy() for name in paused if name.startswith("curve_")}

    def play_until(self, deadline: float, steps: int) -> int:
        """Play at least one slice, and return the number of steps that now makes a good one."""
        while True:
            began, start = time.perf_counter(), self.t
            self._play_slice(steps)
            now = time.perf_counter()
            if self.t - start >= steps and now - began < _SLICE_SECONDS / 2:
                steps *= 8 if now - began < _SLICE_SECONDS / 16 else 2
            elif now - began > 4 * _SLICE_SECONDS:
                steps = max(1, steps // 4)
            if self.t == self._job.horizon or now > deadline:
                return min(steps, 2**40)

    def pause(self) -> Columns:
        state = snapshot([self._slots, self._forecaster_slots])
        return {
            "t": np.array(self.t),
            **self._curves,
            **{f"state_{i}": array for i, array in enumerate(state)},
        }

    def rows(self) -> Columns:
        first, ledger = self._streams.first, self._ledger
        rows = {"run": np.arange(first, first + self._count), **self._score(), **self._curves}
        if hasattr(self._adversary, "law"):
            rows["laws"] = np.array(self._adversary.run_laws()[: self._count])
        if self._job.traced:
            rows |= {f"trace_{name}": values[None] for name, values in ledger.trace._asdict().items()}
        return rows

    def _start_epoch(self) -> None:
        self._epoch = self._job.epoch_at(self.t)
        self._forecaster_slots: list[Any] = []
        self._forecaster = allocate(self._epoch.state, self._streams, self._forecaster_slots)

    def _play_slice(self, steps: int) -> None:
        checkpoints = self._job.checkpoints
        coming = bisect.bisect_right(checkpoints, self.t)
        stop = min([self._epoch.stop, *checkpoints[coming : coming + 1]])
        states = self._forecaster, self._adversary, self._arena, self._ledger
        if self._sampler is not None:
            self.t = play_blocks((*states, self._sampler), self._epoch.start, self.t, stop, steps)
        else:
            loop = play_rounds_with_user_code if holds_user_code(states) else play_rounds
            with explained(states):
                loop(*states, self._epoch.start, self.t, min(stop, self.t + steps))
            self.t = min(stop, self.t + steps)
        if checkpoints and self.t == checkpoints[coming]:
            self._record_checkpoint(coming)
        if self.t == self._epoch.stop < self._job.horizon:
            self._start_epoch()

    def _record_checkpoint(self, index: int) -> None:
        for name, values in self._score().items():
            if name.endswith("regret"):
                blank = np.zeros((self._count, len(self._job.checkpoints)))
                self._curves.setdefault(f"curve_{name}", blank)[:, index] = values

    def _score(self) -> Columns:
        plays, expected = (
            by_run(self._ledger.plays)[: self._count],
            by_run(self._ledger.expected)[: self._count, 0],
        )
        laws = self._adversary.run_laws()[: self._count] if self._job.opponent.iid else None
        return self._job.scorer.score(plays, expected, self.t, laws)

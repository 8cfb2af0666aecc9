"""Opening a results folder to write to it."""

import itertools
import math
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from fastmon.adversaries import as_adversary
from fastmon.engine.backlog import Backlog
from fastmon.engine.job import Job
from fastmon.engine.plan import Found, Plan, versions
from fastmon.games import writing
from fastmon.store import salvage, same_code
from fastmon.store.manifest import (
    FORMAT,
    MANIFEST,
    SETTINGS,
    Damaged,
    cell_entry,
    identifier,
    read_manifest,
    read_settings,
    write_json,
)
from fastmon.store.runs import StoredBacklog
from fastmon.store.settings import Labels, differing
from fastmon.support import checks, disk
from fastmon.support.errors import FastmonError, FastmonWarning
from fastmon.version import STREAM_VERSION

_LOCK = ".lock"
_MUST_MATCH = ("forecaster_played", "worst_candidate", "tuning", "block_sampling", "checkpoints")


class Folder:
    """The one writer of a folder. Entering refuses, before changing anything, a folder of other settings."""

    def __init__(
        self, path: disk.PathLike, plans: Sequence[Plan], entropy: int | None, replay: Callable[[list[Backlog]], None]
    ) -> None:
        """`replay` finishes backlogs: stored runs of a user's code are played again, to see that it is the same."""
        self._path, self._plans, self._asked_entropy = disk.as_path(path), plans, entropy
        self._replay, self._labels = replay, Labels()

    def __enter__(self) -> "Folder":
        import filelock  # it imports asyncio, which a run without a folder need not wait for

        self._lock = filelock.FileLock(disk.make_folder(self._path) / _LOCK)
        try:
            self._refuse_foreign_files()
            self._lock.acquire(blocking=False)
        except filelock.Timeout:
            raise FastmonError(
                f"another fastmon is writing to {self._path}; wait for it, or use another folder"
            ) from None
        except OSError as error:
            raise FastmonError(f"cannot write to {self._path}: {error.strerror}") from None
        try:
            manifest = self._manifest()
            self.entropy: int = manifest["entropy"]
            same_code.check(self._path, self._cells_of_user_code(manifest), self.entropy, self._replay)
            self._register(manifest)
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def with_stored_rival(self, plan: Plan) -> Plan:
        """The plan against the winner of its worst-case search, if the folder has that already."""
        if plan.opponent is not None:
            return plan
        try:
            stored = read_settings(self._path / "cells" / self._cell_id(plan, self.entropy))
        except Damaged:  # or not written yet; either way the search decides
            return plan
        return plan.against(
            Found(as_adversary(stored["adversary_played"]), stored["worst_candidate"], stored["candidates"])
        )

    def backlog(self, plan: Plan, job: Job, shelf: str) -> StoredBacklog:
        directory = disk.make_folder(self._path / shelf / self._cell_id(plan, job.entropy))
        provenance = self._labels.as_stored(plan.provenance(job))
        try:
            stored = read_settings(directory)
        except Damaged:
            self._vouch_for_runs(plan, job.entropy, directory)
            write_json(directory / SETTINGS, provenance)
            stored = read_settings(directory)
        backlog = StoredBacklog(job, plan.runs, directory)
        backlog.provenance = stored
        for key in _MUST_MATCH if backlog.runs_left else ():
            if not _alike(backlog.provenance.get(key), provenance.get(key)):
                raise FastmonError(
                    f"{directory} holds runs with another {key} than this fastmon chooses; use another folder"
                )
        return backlog

    def _vouch_for_runs(self, plan: Plan, entropy: int, directory: Path) -> None:
        """Settings may be written anew over stored runs only if they are the settings that played those runs."""
        if not any(directory.glob("runs-*.npz")) or directory.parent.name == "pilots":
            return
        if not same_code.replayed_alike([same_code.StoredCell(plan, None, directory)], entropy, self._replay):
            raise FastmonError(
                f"{directory / SETTINGS} is damaged, and its runs are not this fastmon's; use another folder"
            )
        warnings.warn(f"{directory / SETTINGS} was damaged, and is written again", FastmonWarning, stacklevel=2)

    def _refuse_foreign_files(self) -> None:
        names = [path.name for path in self._path.iterdir()]
        if MANIFEST not in names and any(not name.startswith(".") and name != "lost+found" for name in names):
            raise FastmonError(f"{self._path} holds other files and no fastmon results; use a new or empty folder")

    def _manifest(self) -> dict[str, Any]:
        if not (self._path / MANIFEST).exists():
            return self._new_manifest(checks.entropy(self._asked_entropy), [])
        try:
            manifest = read_manifest(self._path)
        except Damaged:
            manifest = self._new_manifest(*salvage.seed_and_cells(self._path, self._plans, self._cell_id))
            warnings.warn(f"{self._path / MANIFEST} was damaged, and is written again", FastmonWarning, stacklevel=2)
        for plan in self._plans:
            plan.stream_version = manifest["stream_version"]
        if not 1 <= manifest["stream_version"] <= STREAM_VERSION:
            difference = f"version {manifest['stream_version']} of the random streams, not {STREAM_VERSION}"
        elif self._asked_entropy not in (None, manifest["entropy"]):
            difference = f"seed {manifest['entropy']}, not {self._asked_entropy}"
        elif not self._labels.pair_up(self._settings(), manifest["settings"]):
            difference = f"other settings ({differing(manifest['settings'], self._settings())})"
        else:
            return manifest
        raise FastmonError(
            f"{self._path} holds results for {difference}; only runs and horizons may change, so use another folder"
        )

    def _new_manifest(self, entropy: int, cells: list[dict[str, Any]]) -> dict[str, Any]:
        header = {"format": FORMAT, "stream_version": self._plans[0].stream_version, "entropy": entropy}
        return {**header, "settings": self._settings(), "cells": cells, "written_by": []}

    def _settings(self) -> list[dict[str, Any]]:
        return list({identifier(identity): identity for identity in map(Plan.identity, self._plans)}.values())

    def _cell_id(self, plan: Plan, entropy: int, horizon: int | None = None) -> str:
        identity = self._labels.as_stored(plan.identity())
        return identifier([identity, horizon or plan.match.horizon, entropy, plan.stream_version])

    def _cells_of_user_code(self, manifest: dict[str, Any]) -> list[same_code.StoredCell]:
        """At every stored horizon, whether or not it is asked for now."""
        cells, found = {cell["id"]: cell for cell in manifest["cells"]}, []
        own = {identifier(plan.identity()): plan for plan in self._plans if plan.user_code}
        for plan, horizon in itertools.product(own.values(), {cell["horizon"] for cell in cells.values()}):
            if cell := cells.get(self._cell_id(plan, self.entropy, horizon)):
                stored = self.with_stored_rival(plan.lasting(horizon))
                found.append(same_code.StoredCell(stored, cell.get("user_code"), self._path / "cells" / cell["id"]))
        return found

    def _register(self, manifest: dict[str, Any]) -> None:
        cells, games = {cell["id"]: cell for cell in manifest["cells"]}, {}
        for plan in self._plans:
            key = self._cell_id(plan, self.entropy)
            cells[key] = cell_entry(plan, key, plan.match.horizon, max(plan.runs, cells.get(key, {}).get("runs", 0)))
            cells[key] |= {"user_code": plan.user_code} if plan.user_code else {}
            games[cells[key]["game"]] = plan.game
        writers = manifest["written_by"] + [versions()] * (versions() not in manifest["written_by"])
        write_json(self._path / MANIFEST, {**manifest, "cells": list(cells.values()), "written_by": writers})
        for key, value in games.items():
            disk.write_atomically(
                disk.make_folder(self._path / "games") / f"{key}.json", writing.as_json(value._as_table()).encode()
            )
        for leftover in self._path.rglob(f"{disk.UNFINISHED}*"):
            leftover.unlink(missing_ok=True)


def _alike(old: Any, new: Any) -> bool:
    """Equal, but for the last bits, in which linear algebra differs between machines."""
    if isinstance(old, dict) and isinstance(new, dict):
        return old.keys() == new.keys() and all(_alike(old[key], new[key]) for key in old)
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_alike, old, new))
    return math.isclose(old, new) if isinstance(old, float) and isinstance(new, float) else bool(old == new)

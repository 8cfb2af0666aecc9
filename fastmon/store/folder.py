"""Opening a results folder to write to it."""

import math
from collections.abc import Sequence
from typing import Any

from fastmon import checks
from fastmon.engine.job import Job
from fastmon.errors import FastmonError
from fastmon.files import disk, game_files
from fastmon.plan import Plan, versions
from fastmon.store.manifest import (
    FORMAT,
    MANIFEST,
    SETTINGS,
    identifier,
    read_json,
    read_manifest,
    write_json,
)
from fastmon.store.shards import StoredOrder
from fastmon.version import STREAM_VERSION

_LOCK = ".lock"
_MUST_MATCH = ("forecaster_played", "worst_candidate", "tuning", "block_sampling", "checkpoints")


class Folder:
    """The one writer of a folder. Entering refuses, before changing anything, a folder of other settings."""

    def __init__(self, path: disk.PathLike, plans: Sequence[Plan], entropy: int | None) -> None:
        self._path, self._plans, self._asked_entropy = disk.as_path(path), plans, entropy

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
            self._register(self._manifest())
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def order(self, plan: Plan, job: Job, shelf: str) -> StoredOrder:
        directory = disk.make_folder(self._path / shelf / _cell_id(plan, job.entropy))
        provenance = plan.provenance(job)
        if not (directory / SETTINGS).exists():
            write_json(directory / SETTINGS, provenance)
        order = StoredOrder(job, plan.runs, directory)
        order.provenance = read_json(directory / SETTINGS)
        for key in _MUST_MATCH if order.runs_left else ():
            if not _alike(order.provenance.get(key), provenance.get(key)):
                raise FastmonError(
                    f"{directory} holds runs with another {key} than this fastmon chooses; use another folder"
                )
        return order

    def _refuse_foreign_files(self) -> None:
        names = [path.name for path in self._path.iterdir()]
        if MANIFEST not in names and any(not name.startswith(".") and name != "lost+found" for name in names):
            raise FastmonError(f"{self._path} holds other files and no fastmon results; use a new or empty folder")

    def _manifest(self) -> dict[str, Any]:
        settings = {identifier(identity): identity for identity in map(Plan.identity, self._plans)}
        if not (self._path / MANIFEST).exists():
            header = {
                "format": FORMAT,
                "stream_version": STREAM_VERSION,
                "entropy": checks.entropy(self._asked_entropy),
            }
            return {**header, "settings": list(settings.values()), "cells": [], "written_by": []}
        manifest = read_manifest(self._path)
        if manifest["stream_version"] != STREAM_VERSION:
            difference = f"version {manifest['stream_version']} of the random streams, not {STREAM_VERSION}"
        elif self._asked_entropy not in (None, manifest["entropy"]):
            difference = f"seed {manifest['entropy']}, not {self._asked_entropy}"
        elif set(map(identifier, manifest["settings"])) != settings.keys():
            difference = f"other settings ({_differing(manifest['settings'], list(settings.values()))})"
        else:
            return manifest
        raise FastmonError(
            f"{self._path} holds results for {difference}; only runs and horizons may change, so use another folder"
        )

    def _register(self, manifest: dict[str, Any]) -> None:
        self.entropy: int = manifest["entropy"]
        cells, games = {cell["id"]: cell for cell in manifest["cells"]}, {}
        for plan in self._plans:
            key, game = _cell_id(plan, self.entropy), identifier(plan.identity()["game"])
            runs = max(plan.runs, cells.get(key, {}).get("runs", 0))
            cells[key] = {
                "id": key,
                "game": game,
                "horizon": plan.match.horizon,
                "runs": runs,
                "labels": plan.labels,
            }
            games[game] = plan.game
        writers = manifest["written_by"] + [versions()] * (versions() not in manifest["written_by"])
        write_json(self._path / MANIFEST, {**manifest, "cells": list(cells.values()), "written_by": writers})
        for key, value in games.items():
            disk.write_atomically(
                disk.make_folder(self._path / "games") / f"{key}.json", game_files.as_json(value).encode()
            )
        for leftover in self._path.rglob(f"{disk.UNFINISHED}*"):
            leftover.unlink(missing_ok=True)


def _cell_id(plan: Plan, entropy: int) -> str:
    return identifier([plan.identity(), plan.match.horizon, entropy, STREAM_VERSION])


def _differing(old: list[Any], new: list[dict[str, Any]]) -> str:
    def values(settings: list[Any], key: str) -> set[str]:
        return {identifier(entry.get(key) if isinstance(entry, dict) else entry) for entry in settings}

    return ", ".join(key for key in new[0] if values(old, key) != values(new, key)) or "the grid"


def _alike(old: Any, new: Any) -> bool:
    """Equal, but for the last bits, in which linear algebra differs between machines."""
    if isinstance(old, dict) and isinstance(new, dict):
        return old.keys() == new.keys() and all(_alike(old[key], new[key]) for key in old)
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_alike, old, new))
    return math.isclose(old, new) if isinstance(old, float) and isinstance(new, float) else bool(old == new)

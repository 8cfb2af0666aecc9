"""Which cells a folder holds, and where a new request's go among them."""

from collections.abc import Iterable
from typing import Any

from fastmon.engine.plan import Plan
from fastmon.store.manifest import cell_entry, identifier
from fastmon.store.settings import Settings, place, relabelled

Cell = dict[str, Any]  # an entry of the manifest


def stored_settings(plan: Plan) -> Settings:
    return relabelled(plan.identity(), plan.code_labels)


def cell_id(plan: Plan, entropy: int, horizon: int | None = None) -> str:
    return identifier([stored_settings(plan), horizon or plan.match.horizon, entropy, plan.stream_version])


class Contents:
    """The manifest's lists. A *series* is the cells that share their settings, one for each horizon.

    When a user's code changes, its earlier series is *set aside*: kept, but left out of what the folder reports.
    """

    def __init__(self, manifest: dict[str, Any]) -> None:
        self._entropy, self._stream_version = manifest["entropy"], manifest["stream_version"]
        self._cells = {cell["id"]: cell for cell in manifest["cells"] + manifest.get("set_aside", [])}
        self._shown = {cell["id"] for cell in manifest["cells"]}
        self._horizons = {cell["horizon"] for cell in self._cells.values()}
        self._series: dict[tuple[str, ...], list[Settings]] = {}
        for settings in manifest["settings"]:
            self._series.setdefault(place(settings), []).append(settings)

    def rivals_of(self, settings: Settings) -> list[Settings]:
        """The stored series that go by the same names."""
        return self._series.get(place(settings), [])

    def cells_of(self, settings: Settings) -> list[Cell]:
        keys = (identifier([settings, n, self._entropy, self._stream_version]) for n in sorted(self._horizons))
        return [self._cells[key] for key in keys if key in self._cells]

    def add(self, plans: Iterable[Plan]) -> None:
        wanted: dict[tuple[str, ...], list[Settings]] = {}
        for plan in plans:
            settings, key = stored_settings(plan), cell_id(plan, self._entropy)
            runs = max(plan.runs, self._cells.get(key, {}).get("runs", 0))
            self._cells[key] = cell_entry(plan, key, plan.match.horizon, runs)
            self._horizons.add(plan.match.horizon)
            for by_place in (self._series, wanted):
                if settings not in by_place.setdefault(place(settings), []):
                    by_place[place(settings)].append(settings)
        for names, series in wanted.items():
            self._shown -= {cell["id"] for settings in self._series[names] for cell in self.cells_of(settings)}
            self._shown |= {cell["id"] for settings in series for cell in self.cells_of(settings)}

    def lists(self) -> dict[str, list[Any]]:
        settings = [each for series in self._series.values() for each in series]
        cells = ({cell["id"]: cell for each in settings for cell in self.cells_of(each)} | self._cells).values()
        set_aside = [cell for cell in cells if cell["id"] not in self._shown]
        shown = [cell for cell in cells if cell["id"] in self._shown]
        return {"settings": settings, "cells": shown, **({"set_aside": set_aside} if set_aside else {})}

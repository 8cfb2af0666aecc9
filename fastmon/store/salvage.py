"""Making a damaged manifest again from the folder's cells."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from fastmon.engine.plan import Plan
from fastmon.store.manifest import MANIFEST, SETTINGS, cell_entry, read_json
from fastmon.store.runs import read_finished
from fastmon.support.errors import FastmonError


def seed_and_cells(
    folder: Path, plans: Sequence[Plan], cell_id: Callable[[Plan, int, int], str]
) -> tuple[int, list[dict[str, Any]]]:
    """A cell's name is a hash of its settings, so the names show whether these plans wrote the folder."""
    entropy, cells = None, []
    for path in sorted(folder.glob(f"cells/*/{SETTINGS}")):
        stored = read_json(path)
        entropy, horizon = stored.get("entropy", 0), stored.get("horizon", 0)
        for each in plans:
            each.stream_version = stored.get("stream_version", 0)
        plan = next((plan for plan in plans if cell_id(plan, entropy, horizon) == path.parent.name), None)
        if plan is None:
            raise FastmonError(f"{folder / MANIFEST} is damaged; only the command that wrote the folder can repair it")
        rows = read_finished(path.parent)[0]
        cells.append(cell_entry(plan, path.parent.name, horizon, 0 if rows is None else len(rows["run"])))
    if entropy is None:
        raise FastmonError(f"{folder / MANIFEST} is damaged, and the folder holds no runs; use another folder")
    return entropy, cells

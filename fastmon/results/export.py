"""Results as pandas, xarray and CSV."""

import csv
import io
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from fastmon.results.result import Result
from fastmon.support.disk import PathLike, write_atomically
from fastmon.support.measures import MEASURES
from fastmon.support.optional import optional

AXES = ("game", "forecaster", "adversary", "horizon")
_VALUES = (*MEASURES, "mean_reward")


def _labels(results: Sequence[Result]) -> list[dict[str, Any]]:
    """Each result's place in the grid, with one column for every swept parameter."""
    sweeps = [result.provenance.get("sweep", {}) for result in results]
    parameters = dict.fromkeys(name for sweep in sweeps for name in sweep)
    flat = [{k: json.dumps(v) if isinstance(v, list) else v for k, v in sweep.items()} for sweep in sweeps]
    return [
        {axis: r.provenance[axis] for axis in AXES} | parameters | sweep for r, sweep in zip(results, flat, strict=True)
    ]


def _values(result: Result) -> dict[str, np.ndarray]:
    missing = np.full(result.runs, np.nan)
    return {name: missing if getattr(result, name) is None else getattr(result, name) for name in _VALUES}


def to_pandas(results: Sequence[Result]) -> Any:
    pandas = optional("pandas")
    labels = pandas.DataFrame(_labels(results))
    frame = labels.loc[labels.index.repeat([result.runs for result in results])].reset_index(drop=True)
    values = {name: np.concatenate([_values(result)[name] for result in results]) for name in _VALUES}
    return frame.assign(run=np.concatenate([np.arange(result.runs) for result in results]), **values)


def to_xarray(results: Sequence[Result]) -> Any:
    coordinates: dict[str, Any] = {axis: list(dict.fromkeys(r.provenance[axis] for r in results)) for axis in AXES}
    coordinates["horizon"].sort()
    coordinates["run"] = np.arange(max(result.runs for result in results))
    arrays = {name: np.full([len(values) for values in coordinates.values()], np.nan) for name in _VALUES}
    for result in results:
        place = tuple(coordinates[axis].index(result.provenance[axis]) for axis in AXES)
        for name, values in _values(result).items():
            arrays[name][place][: result.runs] = values
    variables = {name: (tuple(coordinates), array) for name, array in arrays.items()}
    return optional("xarray").Dataset(variables, coordinates, {"entropy": str(results[0].entropy)})


def to_csv(results: Sequence[Result], path: PathLike) -> None:
    text, labels = io.StringIO(), _labels(results)
    writer = csv.writer(text)
    writer.writerow([*labels[0], "run", *_VALUES])
    for result, label in zip(results, labels, strict=True):
        fixed = [_inert(value) for value in label.values()]
        rows = np.column_stack(list(_values(result).values())).tolist()
        writer.writerows(
            [*fixed, run, *("" if value != value else value for value in row)] for run, row in enumerate(rows)
        )
    # Without the mark, Excel reads any non-ASCII name in the local code page.
    write_atomically(path, text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"))


def _inert(value: Any) -> Any:
    is_formula = isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    )
    return f"'{value}" if is_formula else value

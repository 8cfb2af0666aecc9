"""Fast Monte Carlo studies of regret in repeated games with imperfect monitoring.

The names in `__all__`, here and in the four public submodules, are the whole public interface.
"""

import importlib
from typing import TYPE_CHECKING, Any

from fastmon.errors import FastmonError, FastmonWarning
from fastmon.version import __version__

if TYPE_CHECKING:
    from fastmon import adversaries, forecasters, games, plots
    from fastmon.classification import Classification, classify
    from fastmon.files.game_files import load_game
    from fastmon.files.logs import load_outcomes
    from fastmon.files.matrices import load_matrix
    from fastmon.forecasters.bounds import Bound
    from fastmon.game import Game
    from fastmon.online import Online
    from fastmon.rates import RateFit, estimate_rate
    from fastmon.result import Result
    from fastmon.simulation import regret_bound, simulate
    from fastmon.study.results import Study, load_study
    from fastmon.study.run import run_study
    from fastmon.table import Table, tabulate

__all__ = [
    "Bound",
    "Classification",
    "FastmonError",
    "FastmonWarning",
    "Game",
    "Online",
    "RateFit",
    "Result",
    "Study",
    "Table",
    "__version__",
    "adversaries",
    "classify",
    "estimate_rate",
    "forecasters",
    "games",
    "load_game",
    "load_matrix",
    "load_outcomes",
    "load_study",
    "plots",
    "regret_bound",
    "run_study",
    "simulate",
    "tabulate",
]

# Importing Numba takes half a second, which `fastmon --help` should not pay, so names load on first use.
_SUBMODULES = ("adversaries", "forecasters", "games", "plots")
_HOMES = {
    "Bound": "forecasters.bounds",
    "Classification": "classification",
    "Game": "game",
    "Online": "online",
    "RateFit": "rates",
    "Result": "result",
    "Study": "study.results",
    "Table": "table",
    "classify": "classification",
    "estimate_rate": "rates",
    "load_game": "files.game_files",
    "load_matrix": "files.matrices",
    "load_outcomes": "files.logs",
    "load_study": "study.results",
    "regret_bound": "simulation",
    "run_study": "study.run",
    "simulate": "simulation",
    "tabulate": "table",
}


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return importlib.import_module(f"fastmon.{name}")
    if name in _HOMES:
        return getattr(importlib.import_module(f"fastmon.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'fastmon' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

"""Importing the libraries of fastmon's extras."""

import importlib
from typing import Any

from fastmon.support.errors import FastmonError


def optional(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        extra = {"distributed": "dask", "openpyxl": "excel"}.get(module, module)
        raise FastmonError(f"this needs {module}: install fastmon with its [{extra}] extra") from None

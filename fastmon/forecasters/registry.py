"""Forecasters by name. The package fills the registry, so that a forecaster can name another, as `doubling` does."""

from collections.abc import Mapping
from typing import Any

from fastmon.forecasters.shared.base import Forecaster
from fastmon.support import names

REGISTRY: dict[str, Any] = {}
ForecasterLike = Forecaster | str | Mapping[str, Any]


def as_forecaster(forecaster: ForecasterLike) -> Forecaster:
    return forecaster if isinstance(forecaster, Forecaster) else names.build("a forecaster", REGISTRY, forecaster)

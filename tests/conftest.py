import os
import sys

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import fastmon as fm

os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=2000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.fixture(scope="session")
def study():
    return fm.run_study(
        games=[{"name": "noisy-label-efficient", "sweep": {"noise": np.array([0.2, 0.1])}}],
        forecasters=["lms", "vertex-hedge"],
        adversaries=["iid:0.3,0.7", "best-response"],
        horizons=[1000, 100],
        runs=20,
        rng=0,
    )


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")

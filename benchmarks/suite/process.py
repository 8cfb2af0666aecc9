"""What a whole process costs: start-up and memory."""

import os
import subprocess
import sys
import tempfile

SMALL_RUN = ["-m", "fastmon", "run", "label-efficient", "--horizon", "1000"]
MEASURED = """
import resource, fastmon
fastmon.simulate("label-efficient", horizon={}, runs={})
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def python(*arguments: str, **environment: str) -> str:
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=True).stdout


class StartUp:
    number, repeat, rounds, timeout = 1, 5, 1, 300

    def setup(self) -> None:
        python(*SMALL_RUN)

    def time_import(self) -> None:
        python("-c", "from fastmon import simulate")

    def time_help(self) -> None:
        python("-m", "fastmon", "--help")

    def time_warm_run(self) -> None:
        python(*SMALL_RUN)


class ColdStart:
    params, param_names = ("label-efficient", "noisy-label-efficient"), ("game",)
    number, repeat, rounds, timeout = 1, 3, 1, 300

    def time_first_ever_run(self, game: str) -> None:
        with tempfile.TemporaryDirectory() as empty:
            python("-m", "fastmon", "run", game, NUMBA_CACHE_DIR=empty)


class Memory:
    params, param_names = ("1e3 x 64", "1e7 x 64", "1e3 x 100000"), ("horizon x runs",)
    unit, timeout = "MB", 300

    def track_peak(self, size: str) -> float:
        python(*SMALL_RUN)
        return int(python("-c", MEASURED.format(*size.split(" x ")))) / (1e6 if sys.platform == "darwin" else 1e3)

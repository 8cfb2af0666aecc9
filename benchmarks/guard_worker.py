"""Times one case for each line of stdin, with whichever fastmon is on the path. It uses only public names."""

import json
import sys
import time
from typing import Any

import numpy as np

import fastmon as fm


def random_game(shape: list[int]) -> fm.Game:
    rng = np.random.default_rng(0)
    return fm.Game(reward=rng.random(shape), feedback=rng.integers(2, size=shape))


def run(case: dict[str, Any]) -> object:
    if "tabulate" in case:
        return fm.tabulate(random_game(case["tabulate"]), budget=1).vertices
    if "play_once" in case:
        return fm.simulate(random_game(case["play_once"]), horizon=1, runs=1, rng=0, threads=1)
    return fm.simulate(**case, rng=0, threads=1)


for line in sys.stdin:
    began = time.perf_counter()
    try:
        run(json.loads(line))
        print(time.perf_counter() - began, flush=True)
    except fm.FastmonError as error:
        print(f"{line.strip()}: {error}", file=sys.stderr)
        print("nan", flush=True)

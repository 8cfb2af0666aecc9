"""Times one case for each line of stdin, with whichever fastmon is on the path. It uses only public names."""

import json
import sys
import time

import numpy as np

import fastmon as fm

for line in sys.stdin:
    case = json.loads(line)
    if shape := case.pop("set_up", None):  # a new game, whose tables are most of the work
        rng = np.random.default_rng(0)
        case |= {"game": fm.Game(reward=rng.random(shape), feedback=rng.integers(2, size=shape)), "horizon": 1}
        case |= {"adversary": "iid", "runs": 1}
    began = time.perf_counter()
    try:
        fm.simulate(**case, rng=0, threads=1)
        print(time.perf_counter() - began, flush=True)
    except fm.FastmonError as error:
        print(f"{case}: {error}", file=sys.stderr)
        print("nan", flush=True)

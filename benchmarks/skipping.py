"""Skipping quiet rounds against playing them, on label-efficient: python -m benchmarks.skipping"""

import functools
import math

import fastmon as fm
from benchmarks import timing

PLAYED = 10**7  # a round costs the same at every horizon, so the long games need not be played out

if __name__ == "__main__":
    for forecaster in ("lms", "vertex-hedge"):
        run = functools.partial(fm.simulate, "label-efficient", forecaster, rng=0, runs=32, threads=1)
        contenders = {
            "rounds": functools.partial(run, horizon=PLAYED, block_sampling=False),
            "skipping": functools.partial(run, horizon=1e8),
        }
        times = timing.interleaved(contenders, 3)
        print(f"{forecaster} at 1e8: {timing.ratio(times['rounds'] * 1e8 / PLAYED, times['skipping']):.1f} × as fast")
        longest = timing.seconds(functools.partial(run, horizon=1e10, runs=64, threads=2))
        power = math.log10(longest / times["skipping"].min()) / 2
        print(f"  64 runs of 1e10 rounds on two threads: {longest:.0f} s, so time grows as n^{power:.2f}", flush=True)

"""Times one case for each line of stdin, with whichever fastmon is on the path. It uses only public names."""

import json
import sys
import time

import fastmon as fm

for line in sys.stdin:
    case = json.loads(line)
    began = time.perf_counter()
    try:
        fm.simulate(**case, rng=0, threads=1)
        print(time.perf_counter() - began, flush=True)
    except fm.FastmonError as error:
        print(f"{case}: {error}", file=sys.stderr)
        print("nan", flush=True)

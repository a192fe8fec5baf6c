"""Runs timed trials of one peer, which is a script that does gradtrack's work in another tool.

Start it as `serve.py MODULE FUNCTION FILE`. It then reads one seed a line, and answers each with a
line of JSON.
"""

import importlib
import json
import os
import sys
import time
from pathlib import Path


def main() -> None:
    # Every peer gets one core, as gradtrack does. This must be set before any library starts its
    # threads.
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    module, function, file = sys.argv[1:]
    try:
        trial = getattr(importlib.import_module(module), function)(Path(file))
        trial(0)  # The first trial compiles the code and warms the caches.
    except (ImportError, OSError) as cause:
        print(json.dumps({"skipped": str(cause)}), flush=True)
        return
    print("{}", flush=True)
    for line in sys.stdin:
        began = time.perf_counter()
        gradients, answer = trial(int(line))
        seconds = time.perf_counter() - began
        print(json.dumps({"speed": gradients / seconds, "answer": answer.tolist()}), flush=True)


if __name__ == "__main__":
    main()

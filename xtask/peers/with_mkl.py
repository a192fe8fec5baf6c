"""Intel MKL's normals feeding a fused C loop: the inner loop alone, with no method around it."""

import ctypes
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np

from work import Floats, Trial

SAMPLES = 1 << 24


def inner_loop(folder: Path) -> Trial:
    return _compiled_loop(folder / "mkl_loop.so", [])


def inner_loop_in_single(folder: Path) -> Trial:
    return _compiled_loop(folder / "mkl_loop_single.so", ["-DSINGLE"])


def _compiled_loop(library: Path, definitions: list[str]) -> Trial:
    prefix = Path(sys.prefix)
    runtime = next((prefix / "lib").glob("libmkl_rt.so*"), None)
    if runtime is None:
        raise OSError("MKL is not installed")
    source = Path(__file__).with_name("mkl_loop.c")
    flags = ["-O3", "-march=native", "-ffast-math", "-fPIC", "-shared", f"-I{prefix}/include"]
    build = [
        "cc",
        *flags,
        *definitions,
        str(source),
        str(runtime),
        f"-Wl,-rpath,{runtime.parent}",
        "-o",
        str(library),
    ]
    if subprocess.run(build, check=False).returncode != 0:
        raise OSError("the C loop did not compile")
    mean_gradient = ctypes.CDLL(str(library)).mean_gradient
    vector = np.ctypeslib.ndpointer(np.float64)
    mean_gradient.argtypes = [ctypes.c_int, ctypes.c_uint, ctypes.c_long, vector, vector]

    def trial(use_philox: bool, seed: int) -> tuple[int, Floats]:
        mean = np.zeros(5)
        if mean_gradient(use_philox, seed, SAMPLES, np.full(5, 0.5), mean) != 0:
            raise OSError("MKL reported an error")
        return SAMPLES, mean

    def seconds(candidate: Trial) -> float:
        candidate(0)
        began = time.perf_counter()
        candidate(0)
        return time.perf_counter() - began

    return min((partial(trial, use_philox) for use_philox in (False, True)), key=seconds)

"""The work that every peer does, as `cargo xtask peers` describes it."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# From a seed to the gradients drawn and the numbers that show the work was right.
Trial = Callable[[int], tuple[int, Floats]]


@dataclass(frozen=True)
class Tracking:
    """Gradient tracking on streaming regression with unit noise, from x = 0."""

    weights: Floats
    factors: Floats
    mean_covariance: Floats
    optimum: Floats
    step: float
    batches: Integers
    is_recorded: NDArray[np.bool_]
    paths: int

    @property
    def gradients(self) -> int:
        return int(self.batches.sum()) * len(self.weights) * self.paths


def load_tracking(file: Path) -> Tracking:
    work = json.loads(file.read_text())
    covariances = np.array(work["covariances"])
    batches = np.array(work["batches"], dtype=np.int64)
    return Tracking(
        weights=np.array(work["weights"]),
        factors=np.linalg.cholesky(covariances).astype(np.float64),
        mean_covariance=covariances.mean(axis=0),
        optimum=np.array(work["optimum"]),
        step=work["step"],
        batches=batches,
        is_recorded=np.isin(np.arange(len(batches)), work["recorded"]),
        paths=work["paths"],
    )


def rms_error(metrics: Floats) -> Floats:
    """From metrics indexed by recorded iteration, path and metric, the error first."""
    rms: Floats = np.sqrt((metrics[:, :, 0] ** 2).mean(axis=1))
    return rms

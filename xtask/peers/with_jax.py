"""JAX: one compiled scan over the iterations, vectorised over paths, in f64."""

from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from work import Floats, Trial, load_tracking

jax.config.update("jax_enable_x64", True)

State = tuple[Array, Array, Array]


def tracking(file: Path) -> Trial:
    work = load_tracking(file)
    n, d = len(work.weights), len(work.optimum)
    # Shapes must be static, so a growing batch is a loop over chunks, the last one masked.
    chunk = min(int(work.batches.max()), 128)

    def gradients(key: Array, x: Array, batch: Array) -> Array:
        v = jnp.einsum("aed,pae->pad", work.factors, x - work.optimum)

        def add_chunk(index: Array, total: Array) -> Array:
            chunk_key = jax.random.fold_in(key, index)
            normals = jax.random.normal(chunk_key, (work.paths, n, chunk, d + 1))
            z = normals[..., :d]
            residual = (z * v[:, :, None]).sum(-1) - normals[..., d]
            residual = jnp.where(index * chunk + jnp.arange(chunk) < batch, residual, 0.0)
            return total + (z * residual[..., None]).sum(2)

        total = jax.lax.fori_loop(0, (batch + chunk - 1) // chunk, add_chunk, jnp.zeros_like(v))
        return jnp.einsum("ade,pae->pad", work.factors, total) / batch

    def iterate(state: State, inputs: tuple[Array, Array]) -> tuple[State, Array]:
        (x, y, g), (key, batch) = state, inputs
        x = work.weights @ x - work.step * y
        fresh = gradients(key, x, batch)
        y = work.weights @ y + fresh - g
        squares = ((x.mean(1) - work.optimum) ** 2).sum(1) + n * x.var(1).sum(1)
        return (x, y, fresh), squares.mean()

    @jax.jit
    def run(key: Array) -> Array:
        zeros = jnp.zeros((work.paths, n, d))
        inputs = (jax.random.split(key, len(work.batches)), jnp.array(work.batches))
        return jax.lax.scan(iterate, (zeros, zeros, zeros), inputs)[1]

    def trial(seed: int) -> tuple[int, Floats]:
        return work.gradients, np.sqrt(np.asarray(run(jax.random.key(seed)))[work.is_recorded])

    return trial

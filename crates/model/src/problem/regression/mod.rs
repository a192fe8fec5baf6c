//! Streaming linear regression: agent i sees u ~ N(0, Rᵢ) and uᵀcᵢ + ν, with ν ~ N(0, sᵢ²).
//!
//! With R = C Cᵀ and v = Cᵀ(x − c), a sampled gradient is C z (zᵀv − s ζ) for standard normal z and
//! ζ. The part z (zᵀv − s ζ) is called a whitened sample. Whitened samples are summed first, so C
//! is applied once for each batch, not once for each sample.

mod additive;
mod additive_lanes;
mod additive_noise;
mod agent;
mod model;
mod sampling;
mod side_by_side;
mod single_batches;
mod single_sums;
#[cfg(test)]
mod single_tests;
mod whitened;

pub use additive::AdditiveNoise;
pub use agent::RegressionAgent;
pub use model::Regression;
pub use sampling::Sampling;

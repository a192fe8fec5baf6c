//! Streaming linear regression: agent i sees u ~ N(0, Rᵢ) and uᵀcᵢ + ν, with ν ~ N(0, sᵢ²).
//!
//! With R = C Cᵀ and v = Cᵀ(x − c), a sampled gradient is C z (zᵀv − s ζ) for standard normal z
//! and ζ. So C is applied once a batch, not once a sample.

mod additive;
mod agent;
mod model;
mod sampling;
mod side_by_side;
mod whitened;

pub use additive::AdditiveNoise;
pub use agent::RegressionAgent;
pub use model::Regression;

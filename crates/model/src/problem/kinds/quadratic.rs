//! A `[problem]` table of kind `quadratic`.

use super::kind::{Built, ProblemKind};
use super::linear_regression;
use crate::problem::regression::AdditiveNoise;

pub const KIND: ProblemKind = ProblemKind {
    name: "quadratic",
    keys: linear_regression::KIND.keys,
    about: "the same cost with additive gradient noise, with exact answers",
    build: |request, _| Ok(Built::of(AdditiveNoise::new(linear_regression::read(request)?))),
};

//! Least squares: ½ (aᵀx − y)².

use gradtrack_numeric::kernel::Lanes;
use gradtrack_numeric::random::Random;

use super::data_set;
use super::kind::ProblemKind;
use crate::problem::data::{Expansion, Loss, Target, Total};

pub const KIND: ProblemKind = ProblemKind {
    name: "ridge",
    keys: data_set::keys,
    about: "least squares on a data file, or on a generated set",
    build: |request, notices| data_set::build(Ridge, request, notices),
};

/// The least-squares loss.
#[derive(Clone, Copy, Debug)]
pub struct Ridge;

impl Loss for Ridge {
    const GREATEST_CURVATURE: f64 = 1.0;
    const TARGET: Target = Target::Number;
    const IS_QUADRATIC: bool = true;
    const MAY_LACK_OPTIMUM: bool = false;

    #[inline(always)]
    fn slopes<V: Lanes>(self, prediction: V, label: V) -> V {
        prediction - label
    }

    #[inline(always)]
    fn add_value<V: Lanes>(self, prediction: V, label: f64, total: &mut Total<V>) {
        let residual = prediction - V::splat(label);
        total.sum = (residual * V::splat(0.5)).mul_add(residual, total.sum);
    }

    fn with_derivatives(self, prediction: f64, label: f64) -> Expansion {
        let residual = prediction - label;
        Expansion { value: residual * residual / 2.0, slope: residual, curvature: 1.0 }
    }

    fn greatest_slope(self) -> Option<f64> {
        None
    }

    fn draw_label(self, prediction: f64, random: &mut Random) -> f64 {
        prediction + 0.5 * random.normal()
    }
}

//! Logistic regression: ln(1 + exp(−y aᵀx)), with y = ±1.

use gradtrack_numeric::kernel::Lanes;
use gradtrack_numeric::kernel::functions::{exp_of_minus_size, sigmoid};
use gradtrack_numeric::random::Random;

use super::data_set;
use super::kind::ProblemKind;
use crate::problem::data::{Expansion, Loss, Target, Total};

pub const KIND: ProblemKind = ProblemKind {
    name: "logistic",
    keys: data_set::keys,
    about: "logistic regression on a data file, or on a generated set",
    build: |request, notices| data_set::build(Logistic, request, notices),
};

/// The logistic loss, for labels of ±1.
#[derive(Clone, Copy, Debug)]
pub struct Logistic;

impl Loss for Logistic {
    const GREATEST_CURVATURE: f64 = 0.25;
    const TARGET: Target = Target::TwoClasses;
    const IS_QUADRATIC: bool = false;
    const MAY_LACK_OPTIMUM: bool = true;
    const IS_LOGISTIC: bool = true;

    #[inline(always)]
    fn slopes<V: Lanes>(self, prediction: V, label: V) -> V {
        let opposite = label ^ V::splat(-0.0);
        opposite * sigmoid(opposite * prediction)
    }

    #[inline(always)]
    fn add_value<V: Lanes>(self, prediction: V, label: f64, total: &mut Total<V>) {
        // ln(1 + exp(−m)) = max(−m, 0) + ln(1 + exp(−|m|))
        total.sum = total.sum + V::splat(0.0).max(prediction * V::splat(-label));
        total.product = total.product.mul_add(exp_of_minus_size(prediction), total.product);
    }

    fn with_derivatives(self, prediction: f64, label: f64) -> Expansion {
        let margin = label * prediction;
        let small = libm::exp(-margin.abs());
        let wrong = if margin > 0.0 { small } else { 1.0 } / (1.0 + small);
        Expansion {
            value: (-margin).max(0.0) + libm::log1p(small),
            slope: -label * wrong,
            curvature: small / ((1.0 + small) * (1.0 + small)),
        }
    }

    fn greatest_slope(self) -> Option<f64> {
        Some(1.0)
    }

    fn draw_label(self, prediction: f64, random: &mut Random) -> f64 {
        let is_positive = random.uniform() * (1.0 + libm::exp(-2.0 * prediction)) < 1.0;
        if is_positive { 1.0 } else { -1.0 }
    }
}

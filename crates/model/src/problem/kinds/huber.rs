//! Robust regression: ½ r² for a residual r up to δ in size, and δ (|r| − δ/2) beyond.

use gradtrack_input::config::Range;
use gradtrack_numeric::kernel::Lanes;
use gradtrack_numeric::random::Random;

use super::data_set;
use super::kind::ProblemKind;
use super::ridge::Ridge;
use crate::problem::data::{Expansion, Loss, Target, Total};

pub const KIND: ProblemKind = ProblemKind {
    name: "huber",
    keys: |table| [data_set::keys(table), vec!["delta"]].concat(),
    about: "least squares that grow only linearly past `delta`, on the same data",
    build: |request, notices| {
        let delta = request.table.or("delta", 1.0).number(Range::Positive)?;
        data_set::build(Huber { delta }, request, notices)
    },
};

/// Past δ, the solver takes this share of δ/|r| for the curvature. With the true curvature of 0, a
/// start far from all labels would give it no direction.
const OUTER_CURVATURE: f64 = 1e-4;
/// The share of a generated set's labels that are outliers.
const OUTLIER_SHARE: f64 = 0.1;
/// The standard deviation of the error that is added to an outlier.
const OUTLIER_SPREAD: f64 = 10.0;

/// The Huber loss, which is quadratic for residuals up to `delta` in size and linear beyond.
#[derive(Clone, Copy, Debug)]
pub struct Huber {
    pub delta: f64,
}

impl Loss for Huber {
    const GREATEST_CURVATURE: f64 = 1.0;
    const TARGET: Target = Target::Number;
    const IS_QUADRATIC: bool = false;
    const MAY_LACK_OPTIMUM: bool = false;

    #[inline(always)]
    fn slopes<V: Lanes>(self, prediction: V, label: V) -> V {
        // The lesser of two numbers is the negative of the greater of their negatives. A NaN is
        // passed on.
        let (least, sign) = (V::splat(-self.delta), V::splat(-0.0));
        least.max(least.max(prediction - label) ^ sign) ^ sign
    }

    #[inline(always)]
    fn add_value<V: Lanes>(self, prediction: V, label: f64, total: &mut Total<V>) {
        let slope = self.slopes(prediction, V::splat(label));
        let reach = slope.mul_sub_from(V::splat(0.5), prediction - V::splat(label));
        total.sum = slope.mul_add(reach, total.sum);
    }

    fn with_derivatives(self, prediction: f64, label: f64) -> Expansion {
        let residual = prediction - label;
        let slope = residual.clamp(-self.delta, self.delta);
        let curvature = if slope == residual { 1.0 } else { OUTER_CURVATURE * slope / residual };
        Expansion { value: slope * (residual - slope / 2.0), slope, curvature }
    }

    fn greatest_slope(self) -> Option<f64> {
        Some(self.delta)
    }

    fn draw_label(self, prediction: f64, random: &mut Random) -> f64 {
        let slip =
            if random.uniform() < OUTLIER_SHARE { OUTLIER_SPREAD * random.normal() } else { 0.0 };
        Ridge.draw_label(prediction, random) + slip
    }
}

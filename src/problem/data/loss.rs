//! The loss of one row as a function of its prediction aᵀx, and the regularisers.

use crate::kernel::Lanes;
use crate::kernel::functions::sigmoid;
use crate::linear::add_scaled;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Loss {
    /// ln(1 + exp(−y aᵀx)), with y = ±1.
    Logistic,
    /// ½ (aᵀx − y)².
    Ridge,
}

impl Loss {
    /// The derivative with respect to the prediction, in each lane.
    #[inline(always)]
    pub fn slopes<V: Lanes>(self, prediction: V, label: V) -> V {
        match self {
            Self::Logistic => {
                let opposite = label ^ V::splat(-0.0);
                opposite * sigmoid(opposite * prediction)
            }
            Self::Ridge => prediction - label,
        }
    }

    /// The value and its first two derivatives, for the reference solver. It uses libm, so that
    /// x* does not rest on the polynomials of the methods that it judges.
    pub fn with_derivatives(self, prediction: f64, label: f64) -> [f64; 3] {
        if self == Self::Ridge {
            return [(prediction - label) * (prediction - label) / 2.0, prediction - label, 1.0];
        }
        let margin = label * prediction;
        let small = libm::exp(-margin.abs());
        let wrong = if margin > 0.0 { small } else { 1.0 } / (1.0 + small);
        [
            (-margin).max(0.0) + libm::log1p(small),
            -label * wrong,
            small / ((1.0 + small) * (1.0 + small)),
        ]
    }

    pub fn greatest_curvature(self) -> f64 {
        if self == Self::Logistic { 0.25 } else { 1.0 }
    }
}

/// (l2/2) ‖x‖² + l1 ‖x‖₁ + nonconvex Σ xⱼ² / (1 + xⱼ²).
#[derive(Clone, Copy, Debug, Default)]
pub struct Penalty {
    pub l2: f64,
    pub l1: f64,
    pub nonconvex: f64,
}

impl Penalty {
    /// Adds `times` the gradient of the smooth terms.
    #[inline]
    pub fn add_gradient(self, times: f64, x: &[f64], out: &mut [f64]) {
        if self.l2 != 0.0 {
            add_scaled(out, times * self.l2, x);
        }
        self.add_nonconvex_gradient(times, x, out);
    }

    /// Writes the gradient of the smooth terms, which saves a pass to clear `out`.
    #[inline(always)]
    pub fn write_gradient(self, x: &[f64], out: &mut [f64]) {
        for (out, x) in out.iter_mut().zip(x) {
            *out = self.l2 * x;
        }
        self.add_nonconvex_gradient(1.0, x, out);
    }

    #[inline(always)]
    fn add_nonconvex_gradient(self, times: f64, x: &[f64], out: &mut [f64]) {
        if self.nonconvex != 0.0 {
            for (out, x) in out.iter_mut().zip(x) {
                *out += 2.0 * times * self.nonconvex * x / ((1.0 + x * x) * (1.0 + x * x));
            }
        }
    }

    /// The penalty on one coordinate, in each lane.
    #[inline(always)]
    pub fn values<V: Lanes>(self, x: V) -> V {
        let (square, size) = (x * x, x & V::splat_bits(u64::MAX >> 1));
        let convex = V::splat(self.l2 / 2.0) * square + V::splat(self.l1) * size;
        if self.nonconvex == 0.0 {
            convex
        } else {
            convex + V::splat(self.nonconvex) * square / (V::splat(1.0) + square)
        }
    }

    /// The derivative of the smooth terms on one coordinate, in each lane.
    #[inline(always)]
    pub fn slopes<V: Lanes>(self, x: V) -> V {
        let spread = V::splat(1.0) + x * x;
        x * (V::splat(self.l2) + V::splat(2.0 * self.nonconvex) / (spread * spread))
    }
}

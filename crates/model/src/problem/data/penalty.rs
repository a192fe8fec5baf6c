//! The regularisers.

use gradtrack_numeric::kernel::{Aligned, Job, Kernel, LANES, Lanes};
use gradtrack_numeric::linear::add_scaled;

use crate::problem::Curvature;

/// The weights of the regulariser (l2/2) ‖x‖² + l1 ‖x‖₁ + nonconvex Σ xⱼ² / (1 + xⱼ²).
#[derive(Clone, Copy, Debug, Default)]
pub struct Penalty {
    pub l2: f64,
    pub l1: f64,
    pub nonconvex: f64,
}

impl Penalty {
    /// Adds the gradient of the smooth terms, multiplied by `times`, to `out`.
    #[inline]
    pub fn add_gradient(self, times: f64, x: &[f64], out: &mut [f64]) {
        if self.l2 != 0.0 {
            add_scaled(out, times * self.l2, x);
        }
        self.add_nonconvex_gradient(times, x, out);
    }

    /// Writes the gradient of the smooth terms, which saves a pass to clear `out`.
    #[inline]
    pub fn write_gradient(self, x: &[f64], out: &mut [f64]) {
        Kernel::active().run(WriteGradient(self, x, out));
    }

    #[inline(always)]
    pub fn add_nonconvex_gradient(self, times: f64, x: &[f64], out: &mut [f64]) {
        if self.nonconvex != 0.0 {
            for (out, x) in out.iter_mut().zip(x) {
                *out += 2.0 * times * self.nonconvex * x / ((1.0 + x * x) * (1.0 + x * x));
            }
        }
    }

    /// The least and the greatest curvature, η and L, of the penalty plus a convex loss whose own L
    /// is `smoothness`.
    pub fn curvature_beside(self, smoothness: f64) -> Curvature {
        Curvature {
            convexity: self.l2 - self.nonconvex / 2.0,
            smoothness: smoothness + self.l2 + 2.0 * self.nonconvex,
        }
    }

    /// The value of the penalty at each of the eight points of a plane.
    pub fn at_plane(self, points: &[Aligned]) -> [f64; LANES] {
        Kernel::active().run(Values(self, points))
    }

    /// The penalty at one point.
    pub fn at(self, x: &[f64]) -> f64 {
        // A plane's lanes are summed apart, so they can as well be parts of one point.
        let padded =
            |part: &[f64]| Aligned(std::array::from_fn(|lane| *part.get(lane).unwrap_or(&0.0)));
        self.at_plane(&Vec::from_iter(x.chunks(LANES).map(padded))).iter().sum()
    }

    /// The penalty on one coordinate, in each lane.
    #[inline(always)]
    pub fn values<V: Lanes>(self, x: V) -> V {
        let square = x * x;
        let size = x & V::splat_bits(u64::MAX >> 1);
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

struct WriteGradient<'a>(Penalty, &'a [f64], &'a mut [f64]);

impl Job for WriteGradient<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let WriteGradient(penalty, x, out) = self;
        for (out, x) in out.iter_mut().zip(x) {
            *out = penalty.l2 * x;
        }
        penalty.add_nonconvex_gradient(1.0, x, out);
    }
}

struct Values<'a>(Penalty, &'a [Aligned]);

impl Job for Values<'_> {
    type Output = [f64; LANES];

    #[inline(always)]
    fn run<V: Lanes>(self) -> [f64; LANES] {
        let Values(penalty, points) = self;
        let mut sum = V::splat(0.0);
        for coordinate in points {
            sum = sum + penalty.values(V::load(&coordinate.0));
        }
        sum.to_array()
    }
}

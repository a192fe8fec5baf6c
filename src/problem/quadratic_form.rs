//! The gap to the optimum of a quadratic cost, at eight points at once.

use crate::kernel::{Aligned, Job, LANES, Lanes};
use crate::linear::Matrix;

/// ½ (x − centre)ᵀ matrix (x − centre) in each lane. Unlike F(x) − F*, it does not cancel.
pub struct HalfQuadraticForm<'a> {
    pub matrix: &'a Matrix,
    pub centre: &'a [f64],
    pub points: &'a [Aligned],
}

impl Job for HalfQuadraticForm<'_> {
    type Output = [f64; LANES];

    #[inline(always)]
    fn run<V: Lanes>(self) -> [f64; LANES] {
        let mut total = V::splat(0.0);
        for (i, row) in self.matrix.iter_rows().enumerate() {
            let offset = V::load(&self.points[i].0) - V::splat(self.centre[i]);
            let mut inner = offset * V::splat(row[i] / 2.0);
            for ((&entry, point), &centre) in row[..i].iter().zip(self.points).zip(self.centre) {
                inner = (V::load(&point.0) - V::splat(centre)).mul_add(V::splat(entry), inner);
            }
            total = inner.mul_add(offset, total);
        }
        total.to_array()
    }
}

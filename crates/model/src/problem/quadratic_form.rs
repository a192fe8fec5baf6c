//! The gap to the optimum of a quadratic cost, at eight points at once.

use gradtrack_numeric::kernel::{Aligned, Job, Kernel, LANES, Lanes};
use gradtrack_numeric::linear::Matrix;

/// Writes ½ (x − centre)ᵀ matrix (x − centre) at each point to `scores`. Unlike F(x) − F*, this
/// loses no digits to cancellation.
pub fn half_quadratic_forms(
    matrix: &Matrix,
    centre: &[f64],
    points: &[Aligned],
    offsets: &mut Vec<Aligned>,
    scores: &mut [f64],
) {
    offsets.resize(centre.len(), Aligned::default());
    for (points, scores) in points.chunks(centre.len()).zip(scores.chunks_mut(LANES)) {
        let forms = Kernel::active().run(HalfQuadraticForm { matrix, centre, points, offsets });
        scores.copy_from_slice(&forms[..scores.len()]);
    }
}

struct HalfQuadraticForm<'a> {
    matrix: &'a Matrix,
    centre: &'a [f64],
    points: &'a [Aligned],
    offsets: &'a mut [Aligned],
}

impl Job for HalfQuadraticForm<'_> {
    type Output = [f64; LANES];

    #[inline(always)]
    fn run<V: Lanes>(self) -> [f64; LANES] {
        let Self { matrix, centre, points, offsets } = self;
        for ((offset, point), &centre) in offsets.iter_mut().zip(points).zip(centre) {
            offset.0 = (V::load(&point.0) - V::splat(centre)).to_array();
        }
        let mut total = V::splat(0.0);
        for (i, offset) in offsets.iter().enumerate() {
            let (offset, row) = (V::load(&offset.0), matrix.row(i));
            // There are four partial sums, so that in a long row each addition need not wait for
            // the one before.
            let mut inner = [V::splat(0.0); 4];
            inner[0] = offset * V::splat(row[i] / 2.0);
            let ((entries, entry_rest), (others, other_rest)) =
                (row[..i].as_chunks::<4>(), offsets[..i].as_chunks::<4>());
            for (entries, others) in entries.iter().zip(others) {
                for ((inner, &entry), other) in inner.iter_mut().zip(entries).zip(others) {
                    *inner = V::load(&other.0).mul_add(V::splat(entry), *inner);
                }
            }
            for (&entry, other) in entry_rest.iter().zip(other_rest) {
                inner[0] = V::load(&other.0).mul_add(V::splat(entry), inner[0]);
            }
            total = ((inner[0] + inner[1]) + (inner[2] + inner[3])).mul_add(offset, total);
        }
        total.to_array()
    }
}

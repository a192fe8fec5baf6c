//! Sums over the rows at many points, in parts that threads can share.

use std::ops::Range;

use gradtrack_numeric::kernel::LANES;
use gradtrack_numeric::linear::is_worth_sharing;
use rayon::prelude::*;

use crate::problem::model::MOST_POINTS;

/// The number of vectors that hold one coordinate of all points. Each belongs to one plane, which
/// is a group of eight points.
pub const PLANES: usize = MOST_POINTS / LANES;
/// The number of factors in (1, 2] that are multiplied before one logarithm is taken of them all.
pub const ROWS_PER_LOG: usize = 992;
/// The most parts that the rows are cut into. The parts decide the order of the sum.
const PARTS: usize = 64;

/// A number for each point.
pub type Sums = [f64; MOST_POINTS];

/// Cuts the rows into parts, and adds up what `of_rows` gives for each. All parts together touch
/// about `work` numbers, which decides whether threads share them.
pub fn sum_over_parts(
    rows: usize,
    work: usize,
    of_rows: impl Fn(Range<usize>) -> Sums + Sync,
) -> Sums {
    let length = rows.div_ceil(PARTS).next_multiple_of(ROWS_PER_LOG);
    let mut parts = [[0.0; MOST_POINTS]; PARTS];
    let parts = &mut parts[..rows.div_ceil(length)];
    let fill = |(part, sums): (usize, &mut Sums)| {
        *sums = of_rows(part * length..rows.min((part + 1) * length));
    };
    if is_worth_sharing(work) {
        parts.par_iter_mut().enumerate().for_each(fill);
    } else {
        parts.iter_mut().enumerate().for_each(fill);
    }
    std::array::from_fn(|point| parts.iter().map(|sums| sums[point]).sum())
}

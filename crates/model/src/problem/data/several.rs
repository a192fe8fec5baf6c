//! One pass over rows that serves several points.

use std::cell::RefCell;

use gradtrack_numeric::kernel::LANES;
use gradtrack_numeric::linear::{Matrix, MatrixInternals, are_finite, interleave, separate};

use super::Samples;
use super::packed::Layout;
use super::passes::{RUN, Rows, fill_run};
use super::planes::{Vector, WeightedRun};

/// Rows with a loss, whose gradients can be added up at the eight points of a plane.
pub trait PlaneGradients {
    /// The number of coordinates in a point.
    fn dimension(&self) -> usize;

    /// Adds the loss gradients of the `run` to the `sums`. The `points` are finite, and each gets
    /// the bits that it would alone.
    fn add_at_plane(&self, run: WeightedRun, points: &[Vector], sums: &mut [Vector]);
}

/// Adds the loss gradient of each `(row, weight)` at each of the `points` to that point's sum. The
/// points lie one after another, and so do the sums. Rows are taken in runs of this `length`, which
/// is at most [`RUN`], and each run is also given to `beside` while it is in the cache.
#[inline(never)]
pub fn add_gradients_in_planes(
    problem: &impl PlaneGradients,
    (mut weighted, length): (impl Iterator<Item = (usize, f64)>, usize),
    points: &[f64],
    sums: &mut [f64],
    mut beside: impl FnMut(WeightedRun),
) {
    thread_local!(static SUMS: RefCell<Matrix> = RefCell::default());
    let (d, mut summed) = (problem.dimension(), SUMS.take());
    to_planes(sums, d, &mut summed);
    let mut next_run = || {
        let (mut rows, mut weights) = ([0; RUN], [0.0; RUN]);
        (fill_run(&mut weighted, length, &mut rows, &mut weights), rows, weights)
    };
    with_planes(points, d, |planes| {
        let mut next = next_run();
        while let (used @ 1.., rows, weights) = next {
            next = next_run();
            let run = WeightedRun { rows: &rows[..used], weights: &weights, upcoming: &[] };
            // Each plane fetches a share of the next run.
            let count = planes.rows();
            for plane in 0..count {
                let upcoming = &next.1[plane * next.0 / count..(plane + 1) * next.0 / count];
                let points = planes.row(plane).as_chunks().0;
                let sums = summed.row_mut(plane).as_chunks_mut().0;
                problem.add_at_plane(WeightedRun { upcoming, ..run }, points, sums);
            }
            beside(run);
        }
    });
    for (plane, sums) in summed.iter_rows().zip(sums.chunks_mut(LANES * d)) {
        let mut sums = sums.chunks_mut(d);
        separate(plane, std::array::from_fn(|_| sums.next()));
    }
    SUMS.set(summed);
}

/// Calls `work` with a matrix whose rows are the planes of the `points`, which have length `d`.
pub fn with_planes(points: &[f64], d: usize, work: impl FnOnce(&Matrix)) {
    thread_local!(static PLANES: RefCell<Matrix> = RefCell::default());
    PLANES.with_borrow_mut(|planes| {
        to_planes(points, d, planes);
        work(planes);
    });
}

/// How many of the first `points` go into planes, if a plane needs at `least` so many to be quicker
/// than its points one by one. None do if that is more than a plane holds.
pub fn count_in_planes(points: &[f64], d: usize, least: usize) -> usize {
    let count = if least > LANES { 0 } else { points.len() / d };
    let count = if count % LANES >= least { count } else { count - count % LANES };
    if are_finite(&points[..count * d]) { count } else { 0 }
}

/// The fewest points that are quicker in a plane on rows of zeros and ones. A plane pays for each
/// one, while a single point takes eight entries at a time whatever they are.
pub fn least_on_binary_rows(samples: &Samples) -> usize {
    3 + 16 * samples.rows.values.len() / (samples.labels.len() * samples.features)
}

/// Does what [`count_in_planes`] does for a loss with one prediction for each row, and a pass over
/// about this many `rows`.
pub fn points_in_planes(Rows { samples, layout }: Rows, points: &[f64], rows: usize) -> usize {
    let least = match layout {
        Layout::Dense(_) => 5,
        Layout::Binary(_) => least_on_binary_rows(samples),
        Layout::Sparse(_) | Layout::Short(_) => 3,
    };
    // Making the planes reads every coordinate, which the rows must make up for.
    let values = rows.saturating_mul(samples.rows.values.len() / samples.labels.len() + LANES);
    if values < 4 * samples.features { 0 } else { count_in_planes(points, samples.features, least) }
}

/// Lays `points` of length `d` out in `planes`, with eight of them side by side in each row.
fn to_planes(points: &[f64], d: usize, planes: &mut Matrix) {
    planes.reshape(points.len().div_ceil(LANES * d), LANES * d);
    for (plane, points) in points.chunks(LANES * d).enumerate() {
        let mut points = points.chunks(d);
        interleave(std::array::from_fn(|_| points.next()), planes.row_mut(plane));
    }
}

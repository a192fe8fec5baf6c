//! One pass over rows that gives their gradients at several points.

use std::cell::RefCell;

use gradtrack_numeric::kernel::{Job, Kernel, LANES, Lanes};
use gradtrack_numeric::linear::{Matrix, MatrixInternals, interleave, separate};

use super::packed::Layout;
use super::passes::{RUN, Rows, fill_run};
use super::planes::{Vector, WeightedRun};

/// Rows with a loss, whose gradients can be added up a run of rows at a time.
pub trait RowGradients {
    fn data(&self) -> Rows<'_>;

    /// The number of coordinates in a point.
    fn dimension(&self) -> usize;

    /// How many rows are best taken together, which may depend on whether all points are in planes.
    /// It is at most [`RUN`].
    fn rows_in_a_run(&self, are_all_in_planes: bool) -> usize;

    /// Adds the loss gradients of the `run` at `x` to `sum`.
    fn add_at_point(&self, run: WeightedRun, x: &[f64], sum: &mut [f64]);

    /// Does the same for the eight finite points of a plane, with the same bits for each.
    fn add_at_plane(&self, run: WeightedRun, points: &[Vector], sums: &mut [Vector]);
}

/// Adds the loss gradient of each `(row, weight)` at each of the `points` to that point's sum. The
/// points lie one after another, and so do the sums.
#[inline(never)]
pub fn add_gradients_at_several(
    problem: &impl RowGradients,
    mut weighted: impl Iterator<Item = (usize, f64)>,
    points: &[f64],
    sums: &mut [f64],
) {
    thread_local!(static SUMS: RefCell<Matrix> = RefCell::default());
    let d = problem.dimension();
    let expected_rows = weighted.size_hint().1.unwrap_or(usize::MAX);
    with_planes(problem.data(), (points, d), expected_rows, |planes, apart| {
        let (sums_together, sums_apart) = sums.split_at_mut(points.len() - apart.len());
        let mut sums = SUMS.take();
        to_planes(sums_together, d, &mut sums);
        let length = problem.rows_in_a_run(apart.is_empty());
        let mut next_run = || {
            let (mut rows, mut weights) = ([0; RUN], [0.0; RUN]);
            (fill_run(&mut weighted, length, &mut rows, &mut weights), rows, weights)
        };
        let mut next = next_run();
        while let (used @ 1.., rows, weights) = next {
            next = next_run();
            let run = WeightedRun { rows: &rows[..used], weights: &weights, upcoming: &[] };
            // Each plane fetches a share of the next run.
            let count = planes.rows();
            for plane in 0..count {
                let upcoming = &next.1[plane * next.0 / count..(plane + 1) * next.0 / count];
                let points = planes.row(plane).as_chunks().0;
                let sums = sums.row_mut(plane).as_chunks_mut().0;
                problem.add_at_plane(WeightedRun { upcoming, ..run }, points, sums);
            }
            for (x, sum) in apart.chunks(d).zip(sums_apart.chunks_mut(d)) {
                problem.add_at_point(run, x, sum);
            }
        }
        for (plane, sums) in sums.iter_rows().zip(sums_together.chunks_mut(LANES * d)) {
            let mut sums = sums.chunks_mut(d);
            separate(plane, std::array::from_fn(|_| sums.next()));
        }
        SUMS.set(sums);
    });
}

/// Lays out in planes those of the `points` of length `d` for which that is quicker on about this
/// many `rows`. `work` gets a matrix with a row for each plane, and the later points that are left.
pub fn with_planes(
    data: Rows,
    (points, d): (&[f64], usize),
    rows: usize,
    work: impl FnOnce(&Matrix, &[f64]),
) {
    thread_local!(static PLANES: RefCell<Matrix> = RefCell::default());
    let (together, apart) = points.split_at(points_in_planes(data, points, d, rows) * d);
    PLANES.with_borrow_mut(|planes| {
        to_planes(together, d, planes);
        work(planes, apart);
    });
}

/// How many of the first `points`, of length `d`, are quicker in planes than one by one, for about
/// this many `rows`.
fn points_in_planes(data: Rows, points: &[f64], d: usize, rows: usize) -> usize {
    let Rows { samples, layout } = data;
    let least_in_a_plane = if matches!(layout, Layout::Dense(_)) { 5 } else { 3 };
    // Making the planes reads every coordinate, which the rows must make up for.
    let values = rows.saturating_mul(samples.rows.values.len() / samples.labels.len() + LANES);
    if values < 4 * samples.features || !Kernel::active().run(AreFinite(points)) {
        return 0;
    }
    let count = points.len() / d;
    if count % LANES >= least_in_a_plane { count } else { count - count % LANES }
}

struct AreFinite<'a>(&'a [f64]);

impl Job for AreFinite<'_> {
    type Output = bool;

    #[inline(always)]
    fn run<V: Lanes>(self) -> bool {
        // This has no early exit, and works on whole words, so that the compiler uses vectors.
        self.0.iter().fold(0, |found, value| found | u64::from(!value.is_finite())) == 0
    }
}

/// Lays `points` of length `d` out in `planes`, with eight of them side by side in each row.
fn to_planes(points: &[f64], d: usize, planes: &mut Matrix) {
    planes.reshape(points.len().div_ceil(LANES * d), LANES * d);
    for (plane, points) in points.chunks(LANES * d).enumerate() {
        let mut points = points.chunks(d);
        interleave(std::array::from_fn(|_| points.next()), planes.row_mut(plane));
    }
}

//! One pass over rows that gives their gradients at several points.

use std::cell::RefCell;

use gradtrack_numeric::kernel::{Aligned, Job, Kernel, LANES, Lanes};
use gradtrack_numeric::linear::{Matrix, MatrixInternals, interleave, separate};

use super::Loss;
use super::packed::Layout;
use super::passes::{RUN, fill_run};
use super::planes::AddRun;
use super::shared_rows::SharedRows;

/// The rows of a dense run, which is a whole number of tiles. They are read once for each plane.
const DENSE_RUN: usize = 24;

/// Room for the planes of points and for those of sums, each with a row for each plane.
#[derive(Default)]
struct Planes {
    points: Matrix,
    sums: Matrix,
}

impl<L: Loss> SharedRows<L> {
    /// Adds the loss gradient of each `(row, weight)` at each of the `points` to that point's sum.
    /// The points lie one after another, and so do the sums.
    #[inline(never)]
    pub fn add_gradients_at_several(
        &self,
        mut weighted: impl Iterator<Item = (usize, f64)>,
        points: &[f64],
        sums: &mut [f64],
    ) {
        thread_local!(static PLANES: RefCell<Planes> = RefCell::default());
        let d = self.samples.features;
        let expected_rows = weighted.size_hint().1.unwrap_or(usize::MAX);
        let in_planes = self.points_in_planes(points, expected_rows) * d;
        let ((together, apart), (sums_together, sums_apart)) =
            (points.split_at(in_planes), sums.split_at_mut(in_planes));
        PLANES.with_borrow_mut(|planes| {
            to_planes(together, d, &mut planes.points);
            to_planes(sums_together, d, &mut planes.sums);
            let length = match self.layout {
                Layout::Dense(_) if apart.is_empty() => DENSE_RUN,
                _ => self.rows().run_length(),
            };
            let mut next_run = || {
                let (mut rows, mut weights) = ([0; RUN], [0.0; RUN]);
                (fill_run(&mut weighted, length, &mut rows, &mut weights), rows, weights)
            };
            let (slopes, mut next) = (&mut [Aligned::default(); RUN], next_run());
            while let (used @ 1.., rows, weights) = next {
                next = next_run();
                let (data, loss, rows, weights) = (self.rows(), self.loss, &rows[..used], &weights);
                // Each plane fetches a share of the next run.
                let count = planes.points.rows();
                for plane in 0..count {
                    let upcoming = &next.1[plane * next.0 / count..(plane + 1) * next.0 / count];
                    let points = planes.points.row(plane).as_chunks().0;
                    let sums = planes.sums.row_mut(plane).as_chunks_mut().0;
                    let job = AddRun { data, loss, rows, weights, upcoming, points, sums, slopes };
                    Kernel::active().run(job);
                }
                for (x, sum) in apart.chunks(d).zip(sums_apart.chunks_mut(d)) {
                    self.add_run(rows, weights, used, x, sum);
                }
            }
            for (plane, sums) in planes.sums.iter_rows().zip(sums_together.chunks_mut(LANES * d)) {
                let mut sums = sums.chunks_mut(d);
                separate(plane, std::array::from_fn(|_| sums.next()));
            }
        });
    }

    /// How many of the first `points` are quicker in planes than one by one, for about this many
    /// `rows`.
    fn points_in_planes(&self, points: &[f64], rows: usize) -> usize {
        let Self { samples, layout, .. } = self;
        let least_in_a_plane = if matches!(layout, Layout::Dense(_)) { 5 } else { 3 };
        // Making the planes reads every coordinate, which the rows must make up for.
        let values = rows.saturating_mul(samples.rows.values.len() / samples.labels.len() + LANES);
        let is_finite = Kernel::active().run(AreFinite(points));
        if values < 4 * samples.features || !is_finite {
            return 0;
        }
        let count = points.len() / samples.features;
        if count % LANES >= least_in_a_plane { count } else { count - count % LANES }
    }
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

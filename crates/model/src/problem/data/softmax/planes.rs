//! Predictions at eight points at once, from the values of a row that are not zero.

use std::cell::RefCell;

use gradtrack_numeric::kernel::{Aligned, Job, Kernel, Lanes};

use super::tiles::{RUN, Run};
use crate::problem::data::Samples;

/// The number of classes whose sums are in registers at once.
const SUMS: usize = 5;

/// Whether predicting a plane from sparse rows is quicker than using dense rows on one point at a
/// time.
pub fn pay(samples: &Samples) -> bool {
    2 * samples.rows.values.len() < samples.labels.len() * samples.features
}

/// Writes the predictions of a run of rows to `out`, for one point of the plane after another, and
/// adds their `score` to that point's sum.
pub fn each_point(
    (samples, rows): (&Samples, &[usize]),
    plane: &[Aligned],
    out: &mut [Run],
    sums: &mut [f64],
    score: impl Fn(&mut [Run]) -> f64,
) {
    thread_local!(static ALL: RefCell<Vec<[Aligned; RUN]>> = const { RefCell::new(Vec::new()) });
    ALL.with_borrow_mut(|all| {
        all.resize(out.len(), [Aligned::default(); RUN]);
        Kernel::active().run(Predict { samples, rows, plane, out: all });
        for (lane, sum) in sums.iter_mut().enumerate() {
            for (out, all) in out.iter_mut().zip(&*all) {
                out.iter_mut().zip(all).for_each(|(out, points)| *out = points.0[lane]);
            }
            *sum += score(out);
        }
    });
}

struct Predict<'a> {
    samples: &'a Samples,
    rows: &'a [usize],
    plane: &'a [Aligned],
    /// A run for each class.
    out: &'a mut [[Aligned; RUN]],
}

impl Job for Predict<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { samples, rows, plane, out } = self;
        let d = samples.features;
        for (plane, out) in plane.chunks(SUMS * d).zip(out.chunks_mut(SUMS)) {
            // Past the last class any block will do, since those sums are dropped.
            let mut blocks = [&plane[..d]; SUMS];
            for (class, block) in blocks.iter_mut().enumerate() {
                *block = &plane[class.min(out.len() - 1) * d..][..d];
            }
            for (place, &row) in rows.iter().enumerate() {
                let mut sums = [V::splat(0.0); SUMS];
                let (columns, values) = samples.rows.row(row);
                for (&column, &value) in columns.iter().zip(values) {
                    for (sum, block) in sums.iter_mut().zip(&blocks) {
                        *sum = V::load(&block[column as usize].0).mul_add(V::splat(value), *sum);
                    }
                }
                for (out, sum) in out.iter_mut().zip(&sums) {
                    out[place].0 = sum.to_array();
                }
            }
        }
    }
}

//! The total loss of one agent's rows, at one point or at several.

use std::ops::Range;

use gradtrack_numeric::kernel::{Aligned, Job, Kernel, LANES, Lanes};
use gradtrack_numeric::linear::MatrixInternals;

use super::passes::{RUN, each_run};
use super::planes;
use super::several::{points_in_planes, with_planes};
use super::shared_rows::SharedRows;
use super::{Loss, Total};

/// The total loss of some rows at one point.
fn loss_at<L: Loss>(data: &SharedRows<L>, rows: Range<usize>, x: &[f64]) -> f64 {
    let (mut sum, mut predictions) = (0.0, [0.0; RUN]);
    each_run(rows, RUN, |run| {
        data.rows().predict(run, run.len(), x, &mut predictions[..run.len()]);
        let predictions = predictions.iter().map(|&prediction| [prediction; LANES]);
        let total = Kernel::active().run(AddLosses { data, run, predictions });
        sum += total.sum[0] + libm::log(total.product[0]);
    });
    sum
}

/// Writes the total loss of some rows at each of the `points`, which lie one after another.
pub fn losses_at<L: Loss>(
    data: &SharedRows<L>,
    rows: Range<usize>,
    points: &[f64],
    out: &mut [f64],
) {
    let d = data.samples.features;
    let (together, apart) = points.split_at(points_in_planes(data.rows(), points, rows.len()) * d);
    with_planes(together, d, |planes| {
        let (sums, out_apart) = out.split_at_mut(together.len() / d);
        sums.fill(0.0);
        let mut predictions = [Aligned::default(); RUN];
        each_run(rows.clone(), RUN, |run| {
            for (plane, sums) in planes.iter_rows().zip(sums.chunks_mut(LANES)) {
                planes::predict(data.rows(), run, plane.as_chunks().0, &mut predictions);
                let predictions = predictions.iter().map(|prediction| prediction.0);
                let total = Kernel::active().run(AddLosses { data, run, predictions });
                for (lane, sum) in sums.iter_mut().enumerate() {
                    *sum += total.sum[lane] + libm::log(total.product[lane]);
                }
            }
        });
        for (out, x) in out_apart.iter_mut().zip(apart.chunks(d)) {
            *out = loss_at(data, rows.clone(), x);
        }
    });
}

/// Gives the total loss of a run of rows in each lane of their `predictions`.
struct AddLosses<'a, L, P> {
    data: &'a SharedRows<L>,
    run: &'a [usize],
    predictions: P,
}

impl<L: Loss, P: Iterator<Item = [f64; LANES]>> Job for AddLosses<'_, L, P> {
    type Output = Total<[f64; LANES]>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Self::Output {
        let Self { data, run, predictions } = self;
        let mut total = Total { sum: V::splat(0.0), product: V::splat(1.0) };
        for (&row, prediction) in run.iter().zip(predictions) {
            data.loss.add_value(V::load(&prediction), data.samples.labels[row], &mut total);
        }
        Total { sum: total.sum.to_array(), product: total.product.to_array() }
    }
}

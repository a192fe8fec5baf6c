//! F and ‖∇F‖ on the full data, at up to 32 points in one pass.
//!
//! Points come in planes. A plane holds eight points, as one vector for each coordinate. Each
//! prediction is one chain of additions along its row, so a point's score does not depend on the
//! points beside it.

use std::cell::LazyCell;
use std::ops::Range;

use gradtrack_numeric::kernel::{Aligned, Job, Kernel, LANES, Lanes, prefetch};
use gradtrack_numeric::linear::is_worth_sharing;
use rayon::prelude::*;

use super::packed::Layout;
use super::parts::{PLANES, ROWS_PER_LOG, Sums, sum_over_parts};
use super::passes::Rows;
use super::shared_rows::SharedRows;
use super::{Loss, Total};
use crate::problem::model::MOST_POINTS;

/// The number of rows whose predictions are computed together, before their losses are taken.
const RUN: usize = 16;

/// Points that take more bytes than this do not stay in the second-level cache, so the coordinates
/// that sparse rows will read are fetched `ENTRIES_AHEAD` entries before their turn.
const CACHED_POINTS: usize = 1 << 20;
const ENTRIES_AHEAD: usize = 32;

type Predictions = [[Aligned; PLANES]; RUN];

/// Writes F at each point to `out`.
pub fn values<L: Loss>(data: &SharedRows<L>, points: &[Aligned], out: &mut [f64]) {
    let SharedRows { samples, odds, penalty, .. } = data;
    let rows = samples.labels.len();
    let from_odds = odds.as_ref().map_or([None; MOST_POINTS], |odds| odds.losses(samples, points));
    let from_rows = LazyCell::new(|| {
        let work = samples.rows.values.len() * points.len() / samples.features * LANES;
        sum_over_parts(rows, work, |rows| Kernel::active().run(Losses { data, rows, points }))
    });
    let planes = out.chunks_mut(LANES).zip(points.chunks(samples.features));
    for (plane, (out, points)) in planes.enumerate() {
        let penalties = penalty.at_plane(points);
        for (point, (out, penalty)) in (plane * LANES..).zip(out.iter_mut().zip(penalties)) {
            *out = from_odds[point].unwrap_or_else(|| from_rows[point]) / rows as f64 + penalty;
        }
    }
}

/// Writes ‖∇F‖ at each point to `out`.
pub fn gradient_norms<L: Loss>(
    data: &SharedRows<L>,
    points: &[Aligned],
    gradients: &mut Vec<Aligned>,
    out: &mut [f64],
) {
    type Plane<'a> = ((&'a [Aligned], &'a mut [Aligned]), &'a mut [f64]);
    let d = data.samples.features;
    gradients.clear();
    gradients.resize(points.len(), Aligned::default());
    let score = |((points, gradients), out): Plane| {
        let norms = Kernel::active().run(GradientNorms { data, points, gradients });
        out.copy_from_slice(&norms[..out.len()]);
    };
    if is_worth_sharing(data.samples.rows.values.len() * out.len()) {
        let planes = points.par_chunks(d).zip(gradients.par_chunks_mut(d));
        planes.zip(out.par_chunks_mut(LANES)).for_each(score);
    } else {
        points.chunks(d).zip(gradients.chunks_mut(d)).zip(out.chunks_mut(LANES)).for_each(score);
    }
}

/// Multiplies up to [`RUN`] rows with each plane of points.
struct Predict<'a> {
    data: Rows<'a>,
    rows: Range<usize>,
    points: &'a [Aligned],
    out: &'a mut Predictions,
}

impl Job for Predict<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(mut self) {
        let planes = self.points.len() / self.data.samples.features;
        let is_dense = matches!(self.data.layout, Layout::Dense(_));
        if planes == PLANES && (V::REGISTERS >= 32 || !is_dense) {
            return self.of_planes::<V, PLANES>(0);
        }
        for plane in 0..planes {
            self.of_planes::<V, 1>(plane);
        }
    }
}

impl Predict<'_> {
    #[inline(always)]
    fn of_planes<V: Lanes, const P: usize>(&mut self, first: usize) {
        let Rows { samples, layout } = self.data;
        let planes = planes_from::<P>(first, self.points, samples.features);
        if let Layout::Dense(packed) = layout {
            let last = self.rows.end - 1;
            for (row, out) in self.rows.clone().step_by(4).zip(self.out.as_chunks_mut::<4>().0) {
                let rows = [row, last.min(row + 1), last.min(row + 2), last.min(row + 3)];
                for (out, sums) in out.iter_mut().zip(&packed.predictions::<V, 4, P>(rows, &planes))
                {
                    store(sums, &mut out[first..]);
                }
            }
            return;
        }
        for (row, out) in self.rows.clone().zip(self.out.iter_mut()) {
            store(&sparse_predictions::<V, P>(self.data, row, &planes), &mut out[first..]);
        }
    }
}

#[inline(always)]
fn planes_from<const P: usize>(first: usize, points: &[Aligned], d: usize) -> [&[Aligned]; P] {
    let mut planes = [&points[..d]; P];
    for (offset, plane) in planes.iter_mut().enumerate() {
        *plane = &points[(first + offset) * d..][..d];
    }
    planes
}

#[inline(always)]
fn sparse_predictions<V: Lanes, const P: usize>(
    data: Rows,
    row: usize,
    planes: &[&[Aligned]; P],
) -> [V; P] {
    let (columns, values) = data.samples.rows.row(row);
    let mut sums = [V::splat(0.0); P];
    if P * size_of_val(planes[0]) > CACHED_POINTS {
        let all = &data.samples.rows;
        let mut later = all.columns[all.start_of(row)..].iter().skip(ENTRIES_AHEAD);
        for (&column, &value) in columns.iter().zip(values) {
            let later = *later.next().unwrap_or(&column);
            for (sum, plane) in sums.iter_mut().zip(planes) {
                prefetch(&plane[later as usize]);
                *sum = V::load(&plane[column as usize].0).mul_add(V::splat(value), *sum);
            }
        }
    } else if matches!(data.layout, Layout::Binary(_) | Layout::Sparse(true)) {
        for &column in columns {
            for (sum, plane) in sums.iter_mut().zip(planes) {
                *sum = *sum + V::load(&plane[column as usize].0);
            }
        }
    } else {
        for (&column, &value) in columns.iter().zip(values) {
            for (sum, plane) in sums.iter_mut().zip(planes) {
                *sum = V::load(&plane[column as usize].0).mul_add(V::splat(value), *sum);
            }
        }
    }
    sums
}

#[inline(always)]
fn store<V: Lanes, const P: usize>(sums: &[V; P], out: &mut [Aligned]) {
    for (out, sum) in out[..P].iter_mut().zip(sums) {
        out.0 = sum.to_array();
    }
}

/// Sums the losses of some rows at each point.
struct Losses<'a, L> {
    data: &'a SharedRows<L>,
    rows: Range<usize>,
    points: &'a [Aligned],
}

impl<L: Loss> Job for Losses<'_, L> {
    type Output = Sums;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Sums {
        let Self { data, rows, points } = self;
        let mut sums = [0.0; MOST_POINTS];
        let (d, mut predicted) = (data.samples.features, Predictions::default());
        let is_interleaved = points.len() == PLANES * d && !matches!(data.layout, Layout::Dense(_));
        for first in rows.clone().step_by(ROWS_PER_LOG) {
            let end = rows.end.min(first + ROWS_PER_LOG);
            let mut totals = [Total { sum: V::splat(0.0), product: V::splat(1.0) }; PLANES];
            if is_interleaved {
                // A sparse row waits for loads and a loss waits for arithmetic. The loss of one row
                // is taken while the next is read, so that the two waits overlap.
                let planes = planes_from::<PLANES>(0, points, d);
                let mut waiting = sparse_predictions::<V, PLANES>(data.rows(), first, &planes);
                for (row, &label) in (first + 1..).zip(&data.samples.labels[first..end]) {
                    for (total, &prediction) in totals.iter_mut().zip(&waiting) {
                        data.loss.add_value(prediction, label, total);
                    }
                    waiting = sparse_predictions(data.rows(), row.min(end - 1), &planes);
                }
            } else {
                let totals = &mut totals[..points.len() / d];
                for start in (first..end).step_by(RUN) {
                    let rows = start..end.min(start + RUN);
                    let labels = &data.samples.labels[rows.clone()];
                    let out = &mut predicted;
                    Kernel::active().run(Predict { data: data.rows(), rows, points, out });
                    for (predictions, &label) in predicted.iter().zip(labels) {
                        for (prediction, total) in predictions.iter().zip(totals.iter_mut()) {
                            data.loss.add_value(V::load(&prediction.0), label, total);
                        }
                    }
                }
            }
            for (sums, total) in sums.chunks_mut(LANES).zip(totals) {
                let parts = total.sum.to_array().into_iter().zip(total.product.to_array());
                for (sum, (plain, product)) in sums.iter_mut().zip(parts) {
                    *sum += plain + libm::log(product);
                }
            }
        }
        sums
    }
}

/// For each point, the number of these rows whose label has the sign of their prediction. Zero
/// counts as negative.
pub fn hits(data: Rows, rows: Range<usize>, points: &[Aligned]) -> Sums {
    let (mut hits, mut predicted) = ([0.0; MOST_POINTS], Predictions::default());
    for start in rows.clone().step_by(RUN) {
        let run = start..rows.end.min(start + RUN);
        let labels = &data.samples.labels[run.clone()];
        Kernel::active().run(Predict { data, rows: run, points, out: &mut predicted });
        for (predictions, &label) in predicted.iter().zip(labels) {
            for (hits, &prediction) in hits.iter_mut().zip(Aligned::flattened(predictions)) {
                *hits += f64::from((prediction > 0.0) == (label > 0.0));
            }
        }
    }
    hits
}

/// Computes ‖∇F‖ at the points of one plane.
struct GradientNorms<'a, L> {
    data: &'a SharedRows<L>,
    points: &'a [Aligned],
    gradients: &'a mut [Aligned],
}

impl<L: Loss> Job for GradientNorms<'_, L> {
    type Output = [f64; LANES];

    #[inline(always)]
    fn run<V: Lanes>(self) -> [f64; LANES] {
        let Self { data, points, gradients } = self;
        let SharedRows { samples, loss, penalty, .. } = data;
        let mut slopes = Predictions::default();
        for (run, labels) in samples.labels.chunks(RUN).enumerate() {
            let rows = run * RUN..run * RUN + labels.len();
            let predict =
                Predict { data: data.rows(), rows: rows.clone(), points, out: &mut slopes };
            Kernel::active().run(predict);
            for ([slope, ..], &label) in slopes.iter_mut().zip(labels) {
                slope.0 = loss.slopes(V::load(&slope.0), V::splat(label)).to_array();
            }
            for (row, [slope, ..]) in rows.zip(&slopes) {
                let (slope, (columns, values)) = (V::load(&slope.0), samples.rows.row(row));
                for (&column, &value) in columns.iter().zip(values) {
                    let gradient = &mut gradients[column as usize].0;
                    *gradient = slope.mul_add(V::splat(value), V::load(gradient)).to_array();
                }
            }
        }
        let share = V::splat(1.0 / samples.labels.len() as f64);
        let mut squares = V::splat(0.0);
        for (gradient, point) in gradients.iter().zip(points) {
            let gradient = V::load(&gradient.0).mul_add(share, penalty.slopes(V::load(&point.0)));
            squares = gradient.mul_add(gradient, squares);
        }
        squares.sqrt().to_array()
    }
}

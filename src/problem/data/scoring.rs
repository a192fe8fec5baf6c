//! F and ‖∇F‖ on the full data, at eight points in one pass.

use super::shared_rows::SharedRows;
use super::{Loss, Total};
use crate::kernel::{Aligned, Job, LANES, Lanes};

/// Factors in (1, 2] that are multiplied before one logarithm is taken of them all.
const ROWS_PER_LOG: usize = 512;

#[inline(always)]
fn predictions<V: Lanes>((columns, values): (&[u32], &[f64]), points: &[Aligned]) -> V {
    let ((column_fours, column_rest), (value_fours, value_rest)) =
        (columns.as_chunks::<4>(), values.as_chunks::<4>());
    let mut sums = [V::splat(0.0); 4];
    for (columns, values) in column_fours.iter().zip(value_fours) {
        for part in 0..4 {
            sums[part] = V::load(&points[columns[part] as usize].0)
                .mul_add(V::splat(values[part]), sums[part]);
        }
    }
    for (&column, &value) in column_rest.iter().zip(value_rest) {
        sums[0] = V::load(&points[column as usize].0).mul_add(V::splat(value), sums[0]);
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

pub struct Values<'a, L> {
    pub data: &'a SharedRows<L>,
    pub points: &'a [Aligned],
}

impl<L: Loss> Job for Values<'_, L> {
    type Output = [f64; LANES];

    #[inline(always)]
    fn run<V: Lanes>(self) -> [f64; LANES] {
        let samples = &self.data.samples;
        let zero = V::splat(0.0);
        let mut total = zero;
        let mut predicted = [Aligned::default(); ROWS_PER_LOG];
        for (block, labels) in samples.labels.chunks(ROWS_PER_LOG).enumerate() {
            for (offset, slot) in predicted[..labels.len()].iter_mut().enumerate() {
                slot.0 =
                    predictions::<V>(samples.rows.row(block * ROWS_PER_LOG + offset), self.points)
                        .to_array();
            }
            let mut part = Total { sum: zero, product: V::splat(1.0) };
            for (prediction, &label) in predicted.iter().zip(labels) {
                self.data.loss.add_value(V::load(&prediction.0), label, &mut part);
            }
            total = total + part.sum + V::load(&part.product.to_array().map(libm::log));
        }
        let mut penalty = zero;
        for point in self.points {
            penalty = penalty + self.data.penalty.values(V::load(&point.0));
        }
        (total / V::splat(samples.labels.len() as f64) + penalty).to_array()
    }
}

pub struct GradientNorms<'a, L> {
    pub data: &'a SharedRows<L>,
    pub points: &'a [Aligned],
    pub gradients: &'a mut Vec<Aligned>,
}

impl<L: Loss> Job for GradientNorms<'_, L> {
    type Output = [f64; LANES];

    #[inline(always)]
    fn run<V: Lanes>(self) -> [f64; LANES] {
        let GradientNorms { data: SharedRows { samples, loss, penalty, .. }, points, gradients } =
            self;
        gradients.clear();
        gradients.resize(points.len(), Aligned::default());
        for (row, &label) in samples.labels.iter().enumerate() {
            let (columns, values) = samples.rows.row(row);
            let slope = loss.slopes(predictions::<V>((columns, values), points), V::splat(label));
            for (&column, &value) in columns.iter().zip(values) {
                let gradient = &mut gradients[column as usize].0;
                *gradient = slope.mul_add(V::splat(value), V::load(gradient)).to_array();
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

//! Gradients of rows, eight at a time so that their exponentials share one vector.

use super::Loss;
use super::packed::Layout;
use super::shared_rows::SharedRows;
use crate::kernel::{Job, LANES, Lanes};
use crate::linear::Matrix;
use crate::random::Random;

/// Rows on their way from predictions to slopes.
#[derive(Default)]
struct Group {
    rows: [usize; LANES],
    weights: [f64; LANES],
    predictions: [f64; LANES],
    labels: [f64; LANES],
}

impl Group {
    #[inline(always)]
    fn set(&mut self, lane: usize, data: &SharedRows<impl Loss>, row: usize, weight: f64) {
        (self.rows[lane], self.weights[lane], self.labels[lane]) =
            (row, weight, data.samples.labels[row]);
    }

    /// Predicts the `N` rows of the `part`th run of that length.
    #[inline(always)]
    fn predict<V: Lanes, const N: usize>(
        &mut self,
        part: usize,
        data: &SharedRows<impl Loss>,
        x: &[f64],
    ) {
        let rows = self.rows.as_chunks::<N>().0[part];
        let out = &mut self.predictions.as_chunks_mut::<N>().0[part];
        match &data.layout {
            Layout::Binary(packed) => packed.dots::<V, N>(rows, x, out),
            Layout::Dense(packed) => packed.dots::<V, N>(rows, x, out),
            Layout::Sparse => {
                for (out, row) in out.iter_mut().zip(rows) {
                    *out = data.samples.rows.row_dot(row, x);
                }
            }
        }
    }

    #[inline(always)]
    fn weighted_slopes<V: Lanes>(&self, data: &SharedRows<impl Loss>) -> [f64; LANES] {
        (data.loss.slopes(V::load(&self.predictions), V::load(&self.labels))
            * V::load(&self.weights))
        .to_array()
    }
}

#[inline(always)]
fn add_rows<V: Lanes, const N: usize>(
    data: &SharedRows<impl Loss>,
    rows: [usize; N],
    factors: [f64; N],
    sum: &mut [f64],
) {
    match &data.layout {
        Layout::Binary(packed) => packed.add::<V, N>(rows, factors, sum),
        Layout::Dense(packed) => packed.add::<V, N>(rows, factors, sum),
        Layout::Sparse => {
            for (row, factor) in rows.into_iter().zip(factors) {
                data.samples.rows.add_row(row, factor, sum);
            }
        }
    }
}

/// Adds the loss gradient of each `(row, weight)` at one point to `sum`.
pub struct AddGradients<'a, L, I> {
    pub data: &'a SharedRows<L>,
    pub rows: I,
    pub x: &'a [f64],
    pub sum: &'a mut [f64],
}

impl<L: Loss, I: Iterator<Item = (usize, f64)>> Job for AddGradients<'_, L, I> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let AddGradients { data, rows, x, sum } = self;
        let mut group = Group::default();
        let mut used = 0;
        for (row, weight) in rows {
            group.set(used, data, row, weight);
            used = (used + 1) % LANES;
            if used == 0 {
                group.predict::<V, LANES>(0, data, x);
                add_rows::<V, LANES>(data, group.rows, group.weighted_slopes::<V>(data), sum);
            }
        }
        if used > 0 {
            for lane in 0..used {
                group.predict::<V, 1>(lane, data, x);
            }
            for (&row, slope) in group.rows[..used].iter().zip(group.weighted_slopes::<V>(data)) {
                add_rows::<V, 1>(data, [row], [slope], sum);
            }
        }
    }
}

/// A batch of 1 for every agent, where the lanes are agents.
pub struct OneRowEach<'a, L> {
    pub data: &'a SharedRows<L>,
    pub x: &'a Matrix,
    pub random: &'a mut Random,
    pub out: &'a mut Matrix,
}

impl<L: Loss> Job for OneRowEach<'_, L> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let OneRowEach { data, x, random, out } = self;
        data.penalty.write_gradient(x.values(), out.values_mut());
        let mut group = Group::default();
        let row_weight = data.row_weight();
        for first in (0..x.rows()).step_by(LANES) {
            let agents = first..x.rows().min(first + LANES);
            for (lane, agent) in agents.clone().enumerate() {
                let rows = data.range(agent);
                group.set(
                    lane,
                    data,
                    rows.start + random.index(rows.len()),
                    row_weight * rows.len() as f64,
                );
            }
            for (lane, agent) in agents.clone().enumerate() {
                group.predict::<V, 1>(lane, data, x.row(agent));
            }
            for ((agent, &row), slope) in
                agents.zip(&group.rows).zip(group.weighted_slopes::<V>(data))
            {
                add_rows::<V, 1>(data, [row], [slope], out.row_mut(agent));
            }
        }
    }
}

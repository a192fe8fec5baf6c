//! Gradients of sparse rows, eight at a time so that their exponentials share one vector.

use super::{DataProblem, Loss, Samples};
use crate::kernel::{Job, LANES, Lanes};
use crate::linear::Matrix;
use crate::random::Random;

/// Rows whose predictions are known and whose slopes are not yet.
#[derive(Default)]
struct Group {
    rows: [usize; LANES],
    weights: [f64; LANES],
    predictions: [f64; LANES],
    labels: [f64; LANES],
}

impl Group {
    #[inline(always)]
    fn predict(&mut self, lane: usize, samples: &Samples, x: &[f64]) {
        self.predictions[lane] = samples.rows.row_dot(self.rows[lane], x);
        self.labels[lane] = samples.labels[self.rows[lane]];
    }

    #[inline(always)]
    fn weighted_slopes<V: Lanes>(&self, loss: Loss) -> [f64; LANES] {
        (loss.slopes(V::load(&self.predictions), V::load(&self.labels)) * V::load(&self.weights))
            .to_array()
    }
}

/// Adds the loss gradient of each `(row, weight)` at one point to `sum`.
pub struct AddGradients<'a, I> {
    pub samples: &'a Samples,
    pub loss: Loss,
    pub rows: I,
    pub x: &'a [f64],
    pub sum: &'a mut [f64],
}

impl<I: Iterator<Item = (usize, f64)>> Job for AddGradients<'_, I> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(mut self) {
        let (mut group, mut used) = (Group::default(), LANES);
        while used == LANES {
            used = 0;
            while used < LANES
                && let Some((row, weight)) = self.rows.next()
            {
                (group.rows[used], group.weights[used]) = (row, weight);
                used += 1;
            }
            for lane in 0..used {
                group.predict(lane, self.samples, self.x);
            }
            for (&row, slope) in
                group.rows[..used].iter().zip(group.weighted_slopes::<V>(self.loss))
            {
                self.samples.rows.add_row(row, slope, self.sum);
            }
        }
    }
}

/// A batch of 1 for every agent, where the lanes are agents.
pub struct OneRowEach<'a> {
    pub problem: &'a DataProblem,
    pub x: &'a Matrix,
    pub random: &'a mut Random,
    pub out: &'a mut Matrix,
}

impl Job for OneRowEach<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let OneRowEach { problem, x, random, out } = self;
        let (mut group, row_weight) = (Group::default(), problem.row_weight());
        for first in (0..x.rows()).step_by(LANES) {
            let agents = first..x.rows().min(first + LANES);
            for (lane, agent) in agents.clone().enumerate() {
                let rows = problem.range(agent);
                (group.rows[lane], group.weights[lane]) =
                    (rows.start + random.index(rows.len()), row_weight * rows.len() as f64);
                group.predict(lane, &problem.samples, x.row(agent));
            }
            for ((agent, &row), slope) in
                agents.zip(&group.rows).zip(group.weighted_slopes::<V>(problem.loss))
            {
                problem.samples.rows.add_row(row, slope, out.row_mut(agent));
            }
        }
    }
}

//! The gradients of rows. They are computed for a run of several rows at a time, so that the rows'
//! exponentials share vectors and overlap in the processor.

use gradtrack_numeric::kernel::{Job, Kernel, LANES, Lanes};
use gradtrack_numeric::linear::Matrix;
use gradtrack_numeric::random::{Random, RandomInternals, Variates};

use super::Loss;
use super::passes::{RUN, fill_run};
use super::shared_rows::SharedRows;

impl<L: Loss> SharedRows<L> {
    /// Adds each row's loss gradient, times its weight, to the sum for its point. `points` holds
    /// the points one after another, and `sums` is laid out likewise. Each point has `per_point`
    /// consecutive rows, and there are at most [`RUN`] rows in all.
    #[inline]
    fn add_run(
        &self,
        rows: &[usize],
        weights: &[f64],
        per_point: usize,
        points: &[f64],
        sums: &mut [f64],
    ) {
        let mut slopes = [0.0; RUN];
        self.write_slopes(rows, weights, per_point, points, &mut slopes);
        self.rows().add(rows, per_point, &slopes[..rows.len()], sums);
    }

    /// Writes the whole gradient of one row at each point: that of its weighted loss, plus that of
    /// the penalty.
    #[inline]
    pub fn write_one_each(&self, rows: &[usize], weights: &[f64], points: &[f64], out: &mut [f64]) {
        let mut slopes = [0.0; RUN];
        self.write_slopes(rows, weights, 1, points, &mut slopes);
        self.rows().write(rows, &slopes, (self.penalty.l2, points), out);
        self.penalty.add_nonconvex_gradient(1.0, points, out);
    }

    #[inline]
    fn write_slopes(
        &self,
        rows: &[usize],
        weights: &[f64],
        per_point: usize,
        points: &[f64],
        values: &mut [f64; RUN],
    ) {
        let mut labels = [0.0; RUN];
        labels.iter_mut().zip(rows).for_each(|(label, &row)| *label = self.samples.labels[row]);
        self.rows().predict(rows, per_point, points, &mut values[..rows.len()]);
        let weights = &weights[..rows.len()];
        Kernel::active().run(Slopes { loss: self.loss, labels: &labels, weights, values });
    }

    /// Adds the loss gradient of each `(row, weight)` at one point to `sum`.
    pub fn add_gradients(
        &self,
        mut weighted: impl Iterator<Item = (usize, f64)>,
        x: &[f64],
        sum: &mut [f64],
    ) {
        let (mut rows, mut weights) = ([0; RUN], [0.0; RUN]);
        let length = self.rows().run_length();
        loop {
            let used = fill_run(&mut weighted, length, &mut rows, &mut weights);
            self.add_run(&rows[..used], &weights, used.max(1), x, sum);
            if used < length {
                return;
            }
        }
    }

    /// Adds the loss gradients of `count` rows that are drawn one by one.
    pub fn add_drawn_rows(
        &self,
        agent: usize,
        x: &[f64],
        count: u64,
        random: &mut Random,
        sum: &mut [f64],
    ) {
        let (weights, length) =
            ([self.holdings.sample_weights[agent]; RUN], self.rows().run_length() as u64);
        let mut drawn = [0; RUN];
        for done in (0..count).step_by(length as usize) {
            let drawn = &mut drawn[..length.min(count - done) as usize];
            random.fill_indices([self.holdings.range(agent)], drawn.len(), drawn);
            self.add_run(drawn, &weights, drawn.len(), x, sum);
        }
    }

    /// Does the same as [`add_drawn_rows`](Self::add_drawn_rows) in distribution, but draws only
    /// how often each row comes up.
    pub fn add_counted_rows(
        &self,
        agent: usize,
        x: &[f64],
        count: u64,
        random: &mut Random,
        sum: &mut [f64],
    ) {
        let (rows, weight) = (self.holdings.range(agent), self.holdings.sample_weights[agent]);
        let counts = multinomial_counts(rows.len(), count, random);
        let weighted = counts.map(|(row, times)| (rows.start + row, weight * times as f64));
        self.add_gradients(weighted, x, sum);
    }

    /// Writes each agent's mean of `count` sampled gradients to its row of `out`.
    pub fn write_batches(&self, x: &Matrix, count: usize, random: &mut Random, out: &mut Matrix) {
        self.holdings.draw_for_all(
            count,
            self.row_work,
            random,
            (x, out),
            |first, drawn, x, out| {
                self.write_drawn(first, drawn, count, x, out);
            },
        );
    }

    /// Writes the mean gradient of the `drawn` rows, `count` for each agent, for the agents from
    /// `first` on whose points are in `x`. Agents with small batches share a run.
    fn write_drawn(
        &self,
        first: usize,
        mut drawn: &[usize],
        count: usize,
        mut x: &[f64],
        mut out: &mut [f64],
    ) {
        let (d, length) = (self.samples.features, self.rows().run_length());
        // The points and sums of a run should stay in the first-level cache from pass to pass.
        let most = if d <= 128 { RUN } else { LANES };
        let at_once = if count == 1 { length } else { length / count }.clamp(1, most);
        let mut later_weights = &self.holdings.sample_weights[first..];
        while !x.is_empty() {
            let (points, sums, rows, weights);
            (points, x) = x.split_at(x.len().min(at_once * d));
            (sums, out) = out.split_at_mut(points.len());
            let agents = if x.is_empty() { points.len() / d } else { at_once };
            (rows, drawn) = drawn.split_at(agents * count);
            (weights, later_weights) = later_weights.split_at(agents);
            if count == 1 {
                self.write_one_each(rows, weights, points, sums);
                continue;
            }
            self.penalty.write_gradient(points, sums);
            let mut shares = [0.0; RUN];
            for (shares, weight) in shares.chunks_mut(count.min(length)).zip(weights) {
                shares.fill(weight / count as f64);
            }
            for rows in rows.chunks(length) {
                self.add_run(rows, &shares, count.min(rows.len()), points, sums);
            }
        }
    }
}

/// Turns each row's prediction into the derivative of its loss, times the row's weight.
struct Slopes<'a, L> {
    loss: L,
    labels: &'a [f64; RUN],
    weights: &'a [f64],
    values: &'a mut [f64; RUN],
}

impl<L: Loss> Job for Slopes<'_, L> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let rows = self.values.as_chunks_mut().0.iter_mut().zip(self.labels.as_chunks().0);
        for ((values, labels), weights) in rows.zip(self.weights.chunks(LANES)) {
            let slopes = self.loss.slopes(V::load(values), V::load(labels));
            *values = (slopes * V::load_padded(weights)).to_array();
        }
    }
}

/// Draws how often each of `rows` equally likely rows comes up in `draws` draws. It gives pairs of
/// a row and its count, and leaves out the rows that never come up.
pub fn multinomial_counts(
    rows: usize,
    mut draws: u64,
    random: &mut Random,
) -> impl Iterator<Item = (usize, u64)> {
    let counts = (0..rows).map(move |row| {
        let times = random.binomial(draws, 1.0 / (rows - row) as f64);
        draws -= times;
        (row, times)
    });
    counts.filter(|&(_, times)| times > 0)
}

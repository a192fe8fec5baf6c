//! The gradients of rows. They are computed for a run of several rows at a time, so that the rows'
//! exponentials share vectors and overlap in the processor.

use gradtrack_numeric::kernel::{Aligned, Job, Kernel, LANES, Lanes, prefetch};
use gradtrack_numeric::linear::Matrix;
use gradtrack_numeric::random::{Random, RandomInternals, Variates};

use super::Loss;
use super::packed::Layout;
use super::passes::{RUN, fill_run};
use super::planes::{self, PerRow, Vector, WeightedRun};
use super::several::{PlaneGradients, add_gradients_in_planes, points_in_planes};
use super::shared_rows::SharedRows;
use crate::agents::Agents;
use crate::problem::model::HeldRow;

/// The dense rows in a run for planes, which is a whole number of tiles. They are read once for
/// each plane.
const DENSE_RUN: usize = 24;

impl<L: Loss> SharedRows<L> {
    /// Adds each row's loss gradient, times its weight, to the sum for its point. `points` holds
    /// the points one after another, and `sums` is laid out likewise. Each point has `per_point`
    /// consecutive rows, and there are at most [`RUN`] rows in all.
    #[inline]
    pub(super) fn add_run(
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
        self.rows().fetch(rows.iter().copied());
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
        self.rows().predict(rows, per_point, points, &mut values[..rows.len()]);
        self.turn_into_slopes(rows, weights, values);
    }

    /// Turns the prediction of each row into the derivative of its loss, times its weight.
    #[inline]
    pub(super) fn turn_into_slopes(
        &self,
        rows: &[usize],
        weights: &[f64],
        values: &mut [f64; RUN],
    ) {
        let mut labels = [0.0; RUN];
        labels.iter_mut().zip(rows).for_each(|(label, &row)| *label = self.samples.labels[row]);
        let weights = &weights[..rows.len()];
        Kernel::active().run(Slopes { loss: self.loss, labels: &labels, weights, values });
    }

    /// Writes the whole gradient of each of the `held` rows to `out`, one after another.
    pub fn write_held(&self, held: &[HeldRow], x: &Matrix, out: &mut [f64]) {
        let d = self.samples.features;
        let (mut rows, mut weights) = ([0; RUN], [0.0; RUN]);
        let (mut rest, mut later) = (held, out);
        while let [first, ..] = rest {
            // A run takes the rows of consecutive agents, or else those of one agent.
            let is_next = |&(offset, held): &(usize, &HeldRow)| held.place == first.place + offset;
            let across = rest.iter().take(RUN).enumerate().take_while(is_next).count();
            let within = rest.iter().take(RUN).take_while(|held| held.place == first.place).count();
            let (run, out);
            (run, rest) = rest.split_at(across.max(within));
            (out, later) = later.split_at_mut(run.len() * d);
            for ((row, weight), held) in rows.iter_mut().zip(&mut weights).zip(run) {
                *row = self.holdings.range(held.agent).start + held.row;
                *weight = self.holdings.sample_weights[held.agent];
            }
            let (rows, points) = (&rows[..run.len()], &x.values()[first.place * d..][..across * d]);
            if within == 1 {
                self.write_one_each(rows, &weights, points, out);
                continue;
            }
            let mut slopes = [0.0; RUN];
            self.rows().fetch(rows.iter().copied());
            self.write_slopes(rows, &weights, within, points, &mut slopes);
            for (place, out) in out.chunks_mut(d).enumerate() {
                let start = (self.penalty.l2, points);
                self.rows().write(&rows[place..=place], &slopes[place..], start, out);
                self.penalty.add_nonconvex_gradient(1.0, points, out);
            }
        }
    }

    /// Adds the loss gradient of each `(row, weight)` at `x` to `sum`. `x` may be several points,
    /// one after another, and `sum` is then laid out likewise.
    pub fn add_gradients(
        &self,
        mut weighted: impl Iterator<Item = (usize, f64)>,
        x: &[f64],
        sum: &mut [f64],
    ) {
        if x.len() > self.samples.features {
            return self.add_gradients_at_several(weighted, x, sum);
        }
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

    /// The points that are not in planes still share the pass, one after another on each run.
    fn add_gradients_at_several(
        &self,
        weighted: impl Iterator<Item = (usize, f64)>,
        points: &[f64],
        sums: &mut [f64],
    ) {
        let (d, rows) = (self.samples.features, weighted.size_hint().1.unwrap_or(usize::MAX));
        let (together, apart) = points.split_at(points_in_planes(self.rows(), points, rows) * d);
        let (sums_together, sums_apart) = sums.split_at_mut(together.len());
        let length = match self.layout {
            Layout::Dense(_) if apart.is_empty() => DENSE_RUN,
            _ => self.rows().run_length(),
        };
        add_gradients_in_planes(self, (weighted, length), together, sums_together, |run| {
            for (x, sum) in apart.chunks(d).zip(sums_apart.chunks_mut(d)) {
                self.add_run(run.rows, run.weights, run.rows.len(), x, sum);
            }
        });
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
        let (rows, weight) = (self.holdings.range(agent), self.holdings.sample_weights[agent]);
        if x.len() > self.samples.features {
            let drawn = (0..count).map(|_| (rows.start + random.index(rows.len()), weight));
            return self.add_gradients_at_several(drawn, x, sum);
        }
        // One point is quicker with the indices of a whole run drawn at once.
        let (weights, length) = ([weight; RUN], self.rows().run_length() as u64);
        let mut drawn = [0; RUN];
        for done in (0..count).step_by(length as usize) {
            let drawn = &mut drawn[..length.min(count - done) as usize];
            random.fill_indices([rows.clone()], drawn.len(), drawn);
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

    /// Starts to fetch the rows and labels that [`write_batches`](Self::write_batches) would draw.
    pub fn fetch_batches(&self, agents: Agents, count: u64, random: &mut Random) {
        let mut room = [0; LANES];
        // The waits for more rows than this overlap well enough without any foresight.
        let wanted = (count as usize).saturating_mul(agents.count());
        let Some(drawn) = room.get_mut(..wanted).filter(|_| !self.rows().are_cached()) else {
            return;
        };
        let ranges = agents.iter().map(|agent| self.holdings.range(agent));
        random.fill_indices(ranges, count as usize, drawn);
        drawn.iter().for_each(|&row| prefetch(&self.samples.labels[row]));
        self.rows().fetch(drawn.iter().copied());
    }

    /// Writes the mean of `count` sampled gradients for each of the `agents` to its row of `out`. A
    /// row of `x` may be several points, unless `count` is 1.
    pub fn write_batches(
        &self,
        agents: Agents,
        x: &Matrix,
        count: usize,
        random: &mut Random,
        out: &mut Matrix,
    ) {
        let width = x.columns();
        let write = |first: usize, drawn: &[usize], x: &[f64], out: &mut [f64]| {
            if width == self.samples.features {
                return self.write_drawn((agents, first), drawn, count, x, out);
            }
            self.penalty.write_gradient(x, out);
            let rows = x.chunks(width).zip(out.chunks_mut(width)).zip(drawn.chunks(count));
            for (place, ((points, sums), drawn)) in (first..).zip(rows) {
                let share = self.holdings.sample_weights[agents.at(place)] / count as f64;
                self.add_gradients_at_several(drawn.iter().map(|&row| (row, share)), points, sums);
            }
        };
        self.holdings.draw_for_all(agents, count, self.row_work, random, (x, out), write);
    }

    /// Writes the mean gradient of the `drawn` rows, `count` for each agent, for the `agents` from
    /// the place `first` on whose points are in `x`. Agents with small batches share a run.
    fn write_drawn(
        &self,
        (agents, mut first): (Agents, usize),
        mut drawn: &[usize],
        count: usize,
        mut x: &[f64],
        mut out: &mut [f64],
    ) {
        let (d, length) = (self.samples.features, self.rows().run_length());
        // The points and sums of a run should stay in the first-level cache from pass to pass.
        let most = if d <= 128 { RUN } else { LANES };
        let at_once = if count == 1 { length } else { length / count }.clamp(1, most);
        let mut room = None;
        while !x.is_empty() {
            let (points, sums, rows);
            (points, x) = x.split_at(x.len().min(at_once * d));
            (sums, out) = out.split_at_mut(points.len());
            let places = first..first + if x.is_empty() { points.len() / d } else { at_once };
            (rows, drawn) = drawn.split_at(places.len() * count);
            first = places.end;
            let weights = self.holdings.weights_at(agents, places, &mut room);
            if count == 1 {
                self.write_one_each(rows, weights, points, sums);
                continue;
            }
            if count < LANES {
                // Larger batches are read eight rows at a time, which overlaps the waits anyway.
                self.rows().fetch(rows.iter().copied());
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

impl<L: Loss> PlaneGradients for SharedRows<L> {
    fn dimension(&self) -> usize {
        self.samples.features
    }

    fn add_at_plane(&self, run: WeightedRun, points: &[Vector], sums: &mut [Vector]) {
        planes::with_room(1, |room| {
            let (values, labels) = (&mut room[0], &self.samples.labels);
            planes::predict(self.rows(), run.rows, points, values);
            Kernel::active().run(PlaneSlopes { loss: self.loss, labels, run, values });
            planes::add(self.rows(), run, values, sums);
        });
    }
}

/// Does what [`Slopes`] does, at the eight points of a plane.
struct PlaneSlopes<'a, L> {
    loss: L,
    /// The labels of the whole data set.
    labels: &'a [f64],
    run: WeightedRun<'a>,
    values: &'a mut PerRow,
}

impl<L: Loss> Job for PlaneSlopes<'_, L> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { loss, labels, run, values } = self;
        for ((Aligned(value), &row), &weight) in values.iter_mut().zip(run.rows).zip(run.weights) {
            let slopes = loss.slopes(V::load(value), V::splat(labels[row]));
            *value = (slopes * V::splat(weight)).to_array();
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

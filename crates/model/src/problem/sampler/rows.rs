//! The gradients of single rows of a finite sum, for methods that remember them.

use gradtrack_numeric::linear::{Matrix, MatrixInternals};

use super::path::{Sampler, add_noise};
use crate::problem::data::multinomial_counts;
use crate::problem::frozen::is_drawn_as_counts;
use crate::problem::model::HeldRow;

/// The gradients that are computed together may hold this many numbers, so that they stay in the
/// first-level cache.
const VALUES_AT_ONCE: usize = 1024;

/// Takes the gradients of single rows, a few at a time.
pub trait RowVisitor {
    /// Learns which rows come next, so that it can fetch what it keeps for them meanwhile.
    fn expect(&mut self, _rows: &[HeldRow]) {}

    /// Takes some `rows`, with their gradients one after another.
    fn visit(&mut self, rows: &[HeldRow], gradients: &[f64]);
}

impl<F: FnMut(&[HeldRow], &[f64])> RowVisitor for F {
    fn visit(&mut self, rows: &[HeldRow], gradients: &[f64]) {
        self(rows, gradients);
    }
}

impl Sampler<'_> {
    /// Draws a batch of rows for each agent that is awake, and gives the distinct ones to
    /// `visitor`.
    pub fn sample_rows(&mut self, x: &Matrix, sizes: &[u64], visitor: &mut impl RowVisitor) {
        self.begin_draw();
        let mut drawn = std::mem::take(&mut self.rows.0);
        drawn.clear();
        for place in 0..self.awake().count() {
            let agent = self.awake().at(place);
            let size = if let &[size] = sizes { size } else { sizes[agent] };
            let rows = self.problem.rows(agent).unwrap_or(1);
            let place = if self.awake.are_fewer_than(x) { agent } else { place };
            let held =
                |row, times: u64| HeldRow { agent, place, row, share: times as f64 / size as f64 };
            if is_drawn_as_counts(size, rows as u64) {
                // Counts and added noise both take normals, so the earlier agents' noise comes
                // first.
                self.visit_gradients(&drawn, x, visitor);
                drawn.clear();
                let counts = multinomial_counts(rows, size, &mut self.random);
                drawn.extend(counts.map(|(row, times)| held(row, times)));
                continue;
            }
            let first = drawn.len();
            drawn.extend((0..size).map(|_| held(self.random.index(rows), 1)));
            if size > 1 {
                merge_repeats(&mut drawn, first, size);
            }
            self.one_by_one += (drawn.len() - first) as u64;
        }
        self.visit_gradients(&drawn, x, visitor);
        self.rows.0 = drawn;
    }

    /// Does the same as [`sample_rows`](Self::sample_rows) with every row of those agents.
    pub fn all_rows(&mut self, x: &Matrix, visitor: &mut impl RowVisitor) {
        let mut held = std::mem::take(&mut self.rows.0);
        for place in 0..self.awake().count() {
            let agent = self.awake().at(place);
            let place = if self.awake.are_fewer_than(x) { agent } else { place };
            let rows = self.problem.rows(agent).unwrap_or(0);
            held.clear();
            held.extend((0..rows).map(|row| HeldRow {
                agent,
                place,
                row,
                share: 1.0 / rows as f64,
            }));
            self.visit_gradients(&held, x, visitor);
        }
        self.rows.0 = held;
    }

    fn visit_gradients(&mut self, rows: &[HeldRow], x: &Matrix, visitor: &mut impl RowVisitor) {
        let mut room = std::mem::take(&mut self.rows.1);
        room.reshape(VALUES_AT_ONCE.div_ceil(x.columns()), x.columns());
        for rows in rows.chunks(room.rows()) {
            let gradients = &mut room.values_mut()[..rows.len() * x.columns()];
            visitor.expect(rows);
            self.attempt(|sampler| sampler.problem.row_gradients(rows, x, gradients));
            add_noise(self.added_noise, &mut self.random, gradients);
            visitor.visit(rows, gradients);
        }
        self.rows.1 = room;
    }
}

/// Sorts the batch of this `size` that lies in `drawn` from `first` on, and leaves each of its rows
/// there once, with its whole share.
fn merge_repeats(drawn: &mut Vec<HeldRow>, first: usize, size: u64) {
    drawn[first..].sort_unstable_by_key(|held| held.row);
    let (mut kept, mut next) = (first, first);
    while let Some(&held) = drawn.get(next) {
        let times = drawn[next..].iter().take_while(|later| later.row == held.row).count();
        drawn[kept] = HeldRow { share: times as f64 / size as f64, ..held };
        (kept, next) = (kept + 1, next + times);
    }
    drawn.truncate(kept);
}

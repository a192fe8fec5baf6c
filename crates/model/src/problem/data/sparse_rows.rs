//! The gradient of a batch of sparse rows, kept as those rows.

use gradtrack_numeric::linear::Matrix;
use gradtrack_numeric::random::Random;

use super::Loss;
use super::passes::RUN;
use super::shared_rows::SharedRows;
use crate::agents::Agents;
use crate::problem::abilities::SparseRows;

impl<L: Loss> SparseRows for SharedRows<L> {
    fn l2(&self) -> f64 {
        self.penalty.l2
    }

    fn draw(
        &self,
        agents: Agents,
        (scale, x): (f64, &Matrix),
        count: usize,
        random: &mut Random,
        terms: &mut Vec<(usize, f64)>,
    ) {
        terms.clear();
        for agent in agents.iter() {
            let rows = self.holdings.range(agent);
            let share = self.holdings.sample_weights[agent] / count as f64;
            terms.extend((0..count).map(|_| (rows.start + random.index(rows.len()), share)));
        }
        for (run, terms) in terms.chunks_mut(RUN).enumerate() {
            self.rows().fetch(terms.iter().map(|&(row, _)| row));
            let (mut rows, mut shares, mut values) = ([0; RUN], [0.0; RUN], [0.0; RUN]);
            for (offset, &(row, share)) in terms.iter().enumerate() {
                let point = x.row((run * RUN + offset) / count);
                (rows[offset], shares[offset]) = (row, share);
                values[offset] = scale * self.samples.rows.row_dot(row, point);
            }
            self.turn_into_slopes(&rows[..terms.len()], &shares, &mut values);
            terms.iter_mut().zip(values).for_each(|((_, factor), slope)| *factor = slope);
        }
    }

    fn add(&self, terms: &[(usize, f64)], factor: f64, out: &mut Matrix) {
        let count = terms.len() / out.rows().max(1);
        for (index, &(row, slope)) in terms.iter().enumerate() {
            self.samples.rows.add_row(row, factor * slope, out.row_mut(index / count));
        }
    }
}

//! The batches of eight paths of the problem `quadratic`, one in each lane. Every sum has the order
//! that it has in `additive_noise.rs`, so a path has the same bits here and there.

use gradtrack_numeric::kernel::{Aligned, LANES};
use gradtrack_numeric::linear::{Matrix, MatrixInternals, add_scaled, interleave, separate};
use gradtrack_numeric::random::{LaneNormals, Precision, Random};

use super::Regression;
use super::additive_noise::{add_noise, deviation};
use super::side_by_side::ExactInLanes;
use crate::problem::abilities::LaneOracle;

/// The [`LaneOracle`] of the problem `quadratic`.
pub struct AdditiveInLanes<'a> {
    cost: &'a Regression,
    exact: ExactInLanes<'a>,
    /// The current agent's gradient, with a row for each path.
    by_path: Matrix,
}

impl<'a> AdditiveInLanes<'a> {
    pub fn new(cost: &'a Regression) -> Self {
        Self { cost, exact: ExactInLanes::new(cost.laws()), by_path: Matrix::default() }
    }
}

impl LaneOracle for AdditiveInLanes<'_> {
    fn precision(&self) -> Precision {
        self.cost.oracle().precision
    }

    fn draws_singly(&self, count: u64) -> bool {
        count < LANES as u64 && !self.cost.is_aggregate()
    }

    fn shares_products(&self, count: u64) -> bool {
        !self.draws_singly(count) && !self.cost.oracle().has_short_rows()
    }

    fn exact_gradients(&mut self, x: &Matrix, out: &mut Matrix) {
        self.exact.write_all(x, out);
    }

    fn draw_singly(
        &mut self,
        x: &Matrix,
        count: usize,
        normals: &mut LaneNormals,
        out: &mut Matrix,
    ) {
        for agent in 0..x.rows() {
            let out = out.row_mut(agent);
            self.exact.write(agent, x.row(agent), out);
            let weight = 1.0 / count as f64 * deviation(self.cost, agent);
            for _ in 0..count {
                add_scaled(out, weight, Aligned::flattened(normals.next(x.columns() / LANES)));
            }
        }
    }

    fn draw_with_shared_products(
        &mut self,
        x: &Matrix,
        count: u64,
        mut streams: [Option<&mut Random>; LANES],
        out: &mut Matrix,
    ) {
        let d = x.columns() / LANES;
        self.by_path.reshape(LANES, d);
        for agent in 0..x.rows() {
            let out = out.row_mut(agent);
            self.exact.write(agent, x.row(agent), out);
            let mut rows = self.by_path.values_mut().chunks_mut(d);
            separate(out, std::array::from_fn(|_| rows.next()));
            for (random, row) in streams.iter_mut().zip(self.by_path.values_mut().chunks_mut(d)) {
                if let Some(random) = random {
                    add_noise(self.cost, agent, count, 1.0 / count as f64, random, row);
                }
            }
            interleave(std::array::from_fn(|lane| Some(self.by_path.row(lane))), out);
        }
    }
}

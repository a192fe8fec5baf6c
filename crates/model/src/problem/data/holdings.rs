//! Which of the ordered rows each agent holds.

use std::cell::RefCell;
use std::ops::Range;

use gradtrack_numeric::linear::{Matrix, share_rows};
use gradtrack_numeric::random::{Random, RandomInternals};

use super::Samples;
use super::passes::RUN;
use crate::agents::Agents;

/// The range of rows that each agent holds, and the weights of those rows.
pub struct Holdings {
    /// Agent `i` has the rows from `bounds[i]` up to `bounds[i + 1]`.
    bounds: Vec<usize>,
    /// The weight of one row in fᵢ, which is n/m for n agents and m rows in all.
    pub row_weight: f64,
    /// For each agent, the weight that makes one uniformly drawn row an unbiased sample of fᵢ.
    pub sample_weights: Vec<f64>,
    pub fewest_rows: u64,
}

impl Holdings {
    pub fn of(shares: &[Vec<usize>]) -> Self {
        let mut bounds = vec![0];
        for (agent, share) in shares.iter().enumerate() {
            bounds.push(bounds[agent] + share.len());
        }
        let row_weight = shares.len() as f64 / bounds[shares.len()] as f64;
        let sample_weights = shares.iter().map(|share| row_weight * share.len() as f64).collect();
        let fewest_rows = shares.iter().map(Vec::len).min().unwrap_or(0) as u64;
        Self { bounds, row_weight, sample_weights, fewest_rows }
    }

    #[inline]
    pub fn agents(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline]
    pub fn range(&self, agent: usize) -> Range<usize> {
        self.bounds[agent]..self.bounds[agent + 1]
    }

    /// The sample weights of the `agents` at these `places`, which are copied to `room` if need be.
    #[inline]
    pub fn weights_at<'w>(
        &'w self,
        agents: Agents,
        places: Range<usize>,
        room: &'w mut Option<[f64; RUN]>,
    ) -> &'w [f64] {
        let Agents::Some(listed) = agents else { return &self.sample_weights[places] };
        let room = &mut room.get_or_insert([0.0; RUN])[..places.len()];
        for (weight, &agent) in room.iter_mut().zip(&listed[places]) {
            *weight = self.sample_weights[agent as usize];
        }
        room
    }

    /// The mean squared length of an agent's sampled row times its weight, for the agent at which
    /// that is greatest.
    pub fn greatest_mean_square(&self, samples: &Samples) -> f64 {
        let of_agent = |agent| {
            self.sample_weights[agent] * self.row_weight * samples.squares(self.range(agent))
        };
        (0..self.agents()).map(of_agent).fold(0.0, f64::max)
    }

    /// Draws `count` rows for each of the `agents`, and calls `write` on groups of them, perhaps
    /// from several threads. `write` gets the place of the group's first agent, and the drawn rows,
    /// the points and the gradients from there on. One row takes about as long as touching
    /// `row_work` numbers.
    #[inline]
    pub fn draw_for_all(
        &self,
        agents: Agents,
        count: usize,
        row_work: usize,
        random: &mut Random,
        (x, out): (&Matrix, &mut Matrix),
        write: impl Fn(usize, &[usize], &[f64], &mut [f64]) + Sync,
    ) {
        thread_local!(static DRAWN: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) });
        // Taken, not borrowed: a thread that waits for help may meanwhile come back here.
        let mut drawn = DRAWN.take();
        drawn.resize(x.rows() * count, 0);
        if let Agents::All(_) = agents {
            let ranges = self.bounds.array_windows().map(|&[start, end]| start..end);
            random.fill_indices(ranges, count, &mut drawn);
        } else {
            random.fill_indices(agents.iter().map(|agent| self.range(agent)), count, &mut drawn);
        }
        let d = x.columns();
        let work = x.rows() * (2 * d + count * row_work);
        share_rows(out.values_mut(), d, work, |first, out| {
            write(first, &drawn[first * count..], &x.values()[first * d..][..out.len()], out);
        });
        DRAWN.set(drawn);
    }
}

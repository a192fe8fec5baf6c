//! Draws large batches in chunks, which threads share among them.

use std::cell::RefCell;

use gradtrack_base::error::{Error, Result};
use gradtrack_numeric::linear::{Matrix, add_scaled};
use gradtrack_numeric::random::{Address, Random, RandomInternals, share_normals};
use rayon::prelude::*;

use crate::problem::Model;

/// The number of floats held for a wave, whatever the batch size.
const WAVE_FLOATS: usize = 1 << 15;

/// A part of one agent's large batch, which has a random stream of its own.
#[derive(Clone, Copy)]
pub struct Chunk {
    pub agent: usize,
    /// The agent's row in the points and in the gradients.
    pub place: usize,
    pub index: u64,
    pub count: u64,
}

/// The chunks that are drawn in parallel at one time.
#[derive(Default)]
pub struct Wave {
    chunks: Vec<Chunk>,
    sums: Vec<f64>,
}

impl Wave {
    pub fn clear(&mut self) {
        self.chunks.clear();
    }

    /// Adds a chunk whose sum has this `width`, and returns whether the wave is then full.
    pub fn add(&mut self, chunk: Chunk, width: usize) -> bool {
        self.chunks.push(chunk);
        self.chunks.len() * width >= WAVE_FLOATS
            && self.chunks.len() >= 2 * rayon::current_num_threads()
    }

    pub fn samples(&self) -> f64 {
        self.chunks.iter().map(|chunk| chunk.count as f64).sum()
    }

    /// Draws the chunks in parallel, from streams below `address`, and adds them to `out` in order.
    pub fn draw(
        &mut self,
        problem: &dyn Model,
        address: Address,
        must_stop: impl Fn() -> bool + Sync,
        x: &Matrix,
        out: &mut Matrix,
    ) -> Result<()> {
        let width = x.columns();
        self.sums.clear();
        self.sums.resize(self.chunks.len() * width, 0.0);
        let draw = |(sum, chunk): (&mut [f64], &Chunk)| {
            if must_stop() {
                return Err(Error::Interrupted);
            }
            let address = address.at(chunk.agent as u64).at(chunk.index);
            chunk.add_samples(problem, address, x.row(chunk.place), sum)
        };
        // The first chunk that fails gives the error, whichever thread gets to one first.
        let chunks = self.sums.par_chunks_mut(width).zip(&self.chunks);
        let shortfall = chunks.find_map_first(|chunk| draw(chunk).err());
        for (chunk, sum) in self.chunks.drain(..).zip(self.sums.chunks(width)) {
            add_scaled(out.row_mut(chunk.place), 1.0, sum);
        }
        shortfall.map_or(Ok(()), Err)
    }
}

impl Chunk {
    /// Adds its samples at each of the `points` to that point's sum.
    fn add_samples(
        &self,
        problem: &dyn Model,
        address: Address,
        points: &[f64],
        sums: &mut [f64],
    ) -> Result<()> {
        thread_local!(static RANDOM: RefCell<Option<Random>> = const { RefCell::new(None) });
        // Taken, not borrowed: a user's problem may call rayon, and so come back here.
        let mut random = RANDOM.take().unwrap_or_else(|| Random::new(address));
        let width = if problem.shares_rows() { points.len() } else { problem.dimension() };
        let mut drawn = Ok(());
        share_normals(points.chunks(width).zip(sums.chunks_mut(width)), |(x, sum)| {
            random.restart(address);
            if drawn.is_ok() {
                drawn = problem.try_add_samples(self.agent, x, self.count, &mut random, sum);
            }
        });
        RANDOM.set(Some(random));
        drawn
    }
}

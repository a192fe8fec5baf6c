//! Draws the batches of paths that run side by side, one in each lane of a vector, if the problem
//! has a way to do that.

use gradtrack_numeric::linear::Matrix;
use gradtrack_numeric::random::LaneNormals;

use super::path::Sampler;
use crate::problem::abilities::LaneOracle;

/// Draws for up to eight paths at once, giving each the gradients that its own [`Sampler`] would.
pub struct LaneSampler<'a> {
    oracle: Option<Box<dyn LaneOracle + 'a>>,
    /// The paths' streams of normal variates. They are held here, and not in the paths' samplers,
    /// for as long as all paths draw together.
    normals: Option<LaneNormals>,
    /// Whether the paths have drawn on their own. Joining them again would cost more than it saves.
    has_parted: bool,
    /// The rounds of batches that were drawn here, and that the samplers have not yet counted.
    uncounted_draws: u64,
    /// The gradients of each path in those rounds.
    uncounted_gradients: u64,
    /// Where the normals were before the first batch of a pair.
    before: LaneNormals,
}

impl<'a> LaneSampler<'a> {
    pub fn new(sampler: &Sampler<'a>) -> Self {
        Self {
            oracle: sampler.problem.in_lanes(),
            normals: None,
            has_parted: false,
            uncounted_draws: 0,
            uncounted_gradients: 0,
            before: LaneNormals::default(),
        }
    }

    /// Does [`Sampler::sample`] for every path, on matrices in which the paths' entries alternate.
    /// It draws nothing and returns false if there is no quicker way than one path at a time.
    #[inline]
    pub fn sample(
        &mut self,
        samplers: &mut [impl AsMut<Sampler<'a>>],
        x: &Matrix,
        size: u64,
        out: &mut Matrix,
    ) -> bool {
        if self.join(samplers, size) {
            self.draw_joined(x, size, out);
            return true;
        }
        self.part(samplers);
        let is_small =
            samplers.iter_mut().map(AsMut::as_mut).all(|sampler| sampler.is_small_for_all(size));
        let Some(oracle) =
            self.oracle.as_mut().filter(|oracle| is_small && oracle.shares_products(size))
        else {
            return false;
        };
        let mut streams = samplers.iter_mut().map(AsMut::as_mut).map(|sampler| {
            sampler.begin_small_batch(size);
            &mut sampler.random
        });
        oracle.draw_with_shared_products(x, size, std::array::from_fn(|_| streams.next()), out);
        true
    }

    /// Writes the exact gradients of every path, or does nothing and returns false.
    #[inline]
    pub fn exact_gradients(&mut self, x: &Matrix, out: &mut Matrix) -> bool {
        self.oracle.as_mut().map(|oracle| oracle.exact_gradients(x, out)).is_some()
    }

    /// Does [`Sampler::sample_pair`] for every path, or draws nothing and returns false.
    pub fn sample_pair(
        &mut self,
        samplers: &mut [impl AsMut<Sampler<'a>>],
        [first_x, second_x]: [&Matrix; 2],
        size: u64,
        [first_out, second_out]: [&mut Matrix; 2],
    ) -> bool {
        if !self.join(samplers, size) {
            return false;
        }
        self.normals.iter().for_each(|normals| self.before.move_to(normals));
        self.draw_joined(first_x, size, first_out);
        self.normals.iter_mut().for_each(|normals| normals.move_to(&self.before));
        self.uncounted_draws -= 1;
        self.draw_joined(second_x, size, second_out);
        true
    }

    /// Takes over the samplers' normals if it can and has not yet done so. It returns whether a
    /// batch of this size can be drawn from them for all paths together.
    #[inline]
    fn join(&mut self, samplers: &mut [impl AsMut<Sampler<'a>>], size: u64) -> bool {
        if self.has_parted || !self.oracle.as_ref().is_some_and(|oracle| oracle.draws_singly(size))
        {
            return false;
        }
        if self.normals.is_none()
            && let Some(oracle) = &self.oracle
            && samplers.iter_mut().map(AsMut::as_mut).all(|sampler| sampler.is_small_for_all(size))
        {
            let mut streams: Vec<_> =
                samplers.iter_mut().map(|sampler| &mut sampler.as_mut().random).collect();
            self.normals = LaneNormals::of(&mut streams, oracle.precision());
        }
        self.normals.is_some()
    }

    #[inline]
    fn draw_joined(&mut self, x: &Matrix, size: u64, out: &mut Matrix) {
        if let (Some(oracle), Some(normals)) = (&mut self.oracle, &mut self.normals) {
            oracle.draw_singly(x, size as usize, normals, out);
            self.uncounted_draws += 1;
            self.uncounted_gradients += size * x.rows() as u64;
        }
    }

    /// Hands the normals and the counts back to the samplers, after which the paths are never
    /// joined again. It must be called before any sampler draws on its own.
    #[inline]
    pub fn part(&mut self, samplers: &mut [impl AsMut<Sampler<'a>>]) {
        self.has_parted = true;
        let Some(normals) = &self.normals else { return };
        for (lane, sampler) in samplers.iter_mut().map(AsMut::as_mut).enumerate() {
            normals.hand_back(lane, &mut sampler.random);
            sampler.draws += self.uncounted_draws;
            sampler.one_by_one += self.uncounted_gradients;
        }
        self.normals = None;
    }
}

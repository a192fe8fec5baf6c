//! Draws the batches of paths that are side by side, where the problem has a form for that.

use gradtrack_numeric::linear::Matrix;
use gradtrack_numeric::random::LaneNormals;

use super::Sampler;
use super::model::LaneOracle;

pub struct LaneSampler<'a> {
    oracle: Option<Box<dyn LaneOracle + 'a>>,
    /// While all draw alike, the paths' normals are here and not in their samplers.
    normals: Option<LaneNormals>,
    /// Whether the paths have drawn on their own. Joining them again would cost more than it saves.
    has_parted: bool,
    /// Rounds of batches, and gradients of each path, that the samplers have not heard of.
    unheard: (u64, u64),
    /// Where the normals were before the first batch of a pair.
    before: LaneNormals,
}

impl<'a> LaneSampler<'a> {
    pub fn new(sampler: &Sampler<'a>) -> Self {
        Self {
            oracle: sampler.problem.in_lanes(),
            normals: None,
            has_parted: false,
            unheard: (0, 0),
            before: LaneNormals::default(),
        }
    }

    /// As [`Sampler::sample`] for every path, on interleaved matrices. False, with nothing drawn,
    /// if there is no quicker way than one path at a time.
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
        let Some(oracle) = self.oracle.as_mut().filter(|own| is_small && own.shares_products(size))
        else {
            return false;
        };
        let mut streams =
            samplers.iter_mut().map(AsMut::as_mut).map(|sampler| sampler.begin_small_batch(size));
        oracle.draw_with_shared_products(x, size, std::array::from_fn(|_| streams.next()), out);
        true
    }

    /// The same for [`Sampler::sample_pair`].
    pub fn sample_pair(
        &mut self,
        samplers: &mut [impl AsMut<Sampler<'a>>],
        points: [&Matrix; 2],
        size: u64,
        out: [&mut Matrix; 2],
    ) -> bool {
        if !self.join(samplers, size) {
            return false;
        }
        self.normals.iter().for_each(|normals| self.before.move_to(normals));
        self.draw_joined(points[0], size, out[0]);
        self.normals.iter_mut().for_each(|normals| normals.move_to(&self.before));
        self.unheard.0 -= 1;
        self.draw_joined(points[1], size, out[1]);
        true
    }

    /// Whether a batch of this size can be drawn from normals that are side by side.
    #[inline]
    fn join(&mut self, samplers: &mut [impl AsMut<Sampler<'a>>], size: u64) -> bool {
        if self.has_parted || !self.oracle.as_ref().is_some_and(|own| own.draws_singly(size)) {
            return false;
        }
        if self.normals.is_none()
            && samplers.iter_mut().map(AsMut::as_mut).all(|own| own.is_small_for_all(size))
        {
            let mut streams: Vec<_> =
                samplers.iter_mut().map(AsMut::as_mut).map(Sampler::stream).collect();
            self.normals = LaneNormals::of(&mut streams);
        }
        self.normals.is_some()
    }

    #[inline]
    fn draw_joined(&mut self, x: &Matrix, size: u64, out: &mut Matrix) {
        if let (Some(oracle), Some(normals)) = (&self.oracle, &mut self.normals) {
            oracle.draw_singly(x, size as usize, normals, out);
            self.unheard.0 += 1;
            self.unheard.1 += size * x.rows() as u64;
        }
    }

    /// Brings the samplers up to date, for good. They must be before any draws on its own.
    #[inline]
    pub fn part(&mut self, samplers: &mut [impl AsMut<Sampler<'a>>]) {
        self.has_parted = true;
        let Some(normals) = &self.normals else { return };
        let (draws, one_by_one) = self.unheard;
        for (lane, sampler) in samplers.iter_mut().map(AsMut::as_mut).enumerate() {
            normals.hand_back(lane, sampler.stream());
            sampler.draws += draws;
            sampler.one_by_one += one_by_one;
        }
        self.normals = None;
    }
}

//! Draws the batches of one path that are computed in 32 bits.
//!
//! Only the samples are. What is done once for each batch stays in 64 bits, and so do the offset
//! x − c and the two products with C.

use std::cell::RefCell;

use gradtrack_numeric::kernel::{Aligned, Job, Kernel, LANES, Lanes};
use gradtrack_numeric::random::Random;

use super::RegressionAgent;
use super::single_sums::sum_whitened;

/// Writes `weight` × the sum of `count` samples to `out`, for the first `agents`, whose points are
/// the rows of `x`.
pub fn draw_single_batches(
    agents: &[RegressionAgent],
    x: &[f64],
    count: u64,
    weight: f64,
    random: &mut Random,
    out: &mut [f64],
) {
    thread_local!(static IMAGE: RefCell<Vec<Aligned>> = const { RefCell::new(Vec::new()) });
    IMAGE.with_borrow_mut(|image| {
        image.resize(agents[0].centre.len().div_ceil(LANES), Aligned::default());
        Kernel::active().run(SingleBatches { agents, x, count, weight, random, image, out });
    });
}

struct SingleBatches<'a> {
    agents: &'a [RegressionAgent],
    x: &'a [f64],
    count: u64,
    weight: f64,
    random: &'a mut Random,
    /// Room for the result of a product.
    image: &'a mut [Aligned],
    out: &'a mut [f64],
}

impl Job for SingleBatches<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { agents, x, count, weight, random, image, out } = self;
        let d = agents[0].centre.len();
        for ((x, row), agent) in x.chunks(d).zip(out.chunks_mut(d)).zip(agents) {
            for ((offset, x), centre) in row.iter_mut().zip(x).zip(&agent.centre) {
                *offset = x - centre;
            }
            agent.transposed_factor().times_vector::<V>(row, image);
            sum_whitened(&Aligned::flattened(image)[..d], agent.noise, count, random, row);
            agent.factor.times_vector::<V>(row, image);
            for (out, sum) in row.iter_mut().zip(Aligned::flattened(image)) {
                *out = sum * weight;
            }
        }
    }
}

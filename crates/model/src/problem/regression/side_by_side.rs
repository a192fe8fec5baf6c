//! The batches of eight paths, one in each lane. Every sum has the order that it has in
//! `sampling.rs`, so a path has the same bits here and there.

use gradtrack_numeric::kernel::{
    Aligned, Job, Kernel, LANES, Lanes, sum_of_eight, with_small_size,
};
use gradtrack_numeric::linear::{Matrix, MatrixInternals, interleave, separate};
use gradtrack_numeric::random::{LaneNormals, Precision, Random, RandomInternals};

use super::RegressionAgent;
use super::sampling::Oracle;
use super::whitened::WhitenedSum;
use crate::problem::abilities::LaneOracle;

type Vector = [f64; LANES];

/// Computes one agent's exact gradient R (x − c) on eight paths.
pub struct ExactInLanes<'a> {
    agents: &'a [RegressionAgent],
    offsets: Matrix,
}

impl<'a> ExactInLanes<'a> {
    pub fn new(agents: &'a [RegressionAgent]) -> Self {
        Self { agents, offsets: Matrix::zeros(agents[0].centre.len(), LANES) }
    }

    #[inline]
    pub fn write(&mut self, agent: usize, x: &[f64], out: &mut [f64]) {
        let agent = &self.agents[agent];
        write_offsets(agent, x, self.offsets.values_mut());
        agent.tiled_covariance().multiply(self.offsets.values(), LANES, out);
    }

    pub fn write_all(&mut self, x: &Matrix, out: &mut Matrix) {
        (0..x.rows()).for_each(|agent| self.write(agent, x.row(agent), out.row_mut(agent)));
    }
}

/// Writes x − c for eight paths.
#[inline]
fn write_offsets(agent: &RegressionAgent, x: &[f64], out: &mut [f64]) {
    let pairs = out.as_chunks_mut().0.iter_mut().zip(x.as_chunks::<LANES>().0);
    for ((offset, x), centre) in pairs.zip(&agent.centre) {
        *offset = x.map(|x| x - centre);
    }
}

/// The [`LaneOracle`] of streaming regression.
pub struct SideBySide<'a> {
    oracle: &'a Oracle,
    exact: ExactInLanes<'a>,
    image: Matrix,
    /// The vector v = Cᵀ(x − c) of the current agent, with a row for each path.
    whitened_offsets: Matrix,
    /// The sum of the current agent's whitened samples, with a row for each path.
    sums: Matrix,
    vectors: Vec<Aligned>,
}

impl<'a> SideBySide<'a> {
    pub(super) fn new(oracle: &'a Oracle) -> Self {
        Self {
            oracle,
            exact: ExactInLanes::new(&oracle.agents),
            image: Matrix::default(),
            whitened_offsets: Matrix::default(),
            sums: Matrix::default(),
            vectors: Vec::new(),
        }
    }
}

impl LaneOracle for SideBySide<'_> {
    fn precision(&self) -> Precision {
        self.oracle.precision
    }

    /// This holds for the batches in which a lone path also forms u = C z for each sample.
    fn draws_singly(&self, count: u64) -> bool {
        if self.oracle.has_short_rows() {
            count < LANES as u64
        } else {
            count == 1 && !self.oracle.aggregate
        }
    }

    fn shares_products(&self, count: u64) -> bool {
        !self.oracle.has_short_rows()
            && !self.draws_singly(count)
            && !self.oracle.sums_in_single(count)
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
        fn short<const D: usize>(samples: Samples) {
            Kernel::active().run(ShortRows::<D>(samples));
        }
        let (x, out) = (x.values().as_chunks().0, out.values_mut().as_chunks_mut().0);
        let samples = Samples { agents: &self.oracle.agents, x, count, normals, out };
        let d = self.oracle.dimension;
        with_small_size!(d, short(samples), Kernel::active().run(LongRows(samples)));
    }

    /// The paths share the two products with C, and each sums its own samples between them.
    fn draw_with_shared_products(
        &mut self,
        x: &Matrix,
        count: u64,
        mut streams: [Option<&mut Random>; LANES],
        out: &mut Matrix,
    ) {
        let Self { oracle, image, whitened_offsets, sums, vectors, .. } = self;
        let (d, is_aggregate) = (oracle.dimension, oracle.aggregate);
        streams.iter_mut().flatten().for_each(|random| random.draw_in(oracle.precision));
        image.reshape(d, LANES);
        whitened_offsets.reshape(LANES, d);
        sums.reshape(LANES, d);
        for (index, agent) in oracle.agents.iter().enumerate() {
            let out = out.row_mut(index);
            write_offsets(agent, x.row(index), out);
            agent.transposed_factor().multiply(out, LANES, image.values_mut());
            let mut rows = whitened_offsets.values_mut().chunks_mut(d);
            separate(image.values(), std::array::from_fn(|_| rows.next()));

            let mut drawn = [None; LANES];
            let rows = whitened_offsets.iter_rows().zip(sums.values_mut().chunks_mut(d));
            for ((random, drawn), (v, sum)) in streams.iter_mut().zip(&mut drawn).zip(rows) {
                let Some(random) = random else { continue };
                let (spare, noise) = (&mut *vectors, agent.noise);
                let job = WhitenedSum { v, noise, count, is_aggregate, random, spare, sum };
                Kernel::active().run(job);
                *drawn = Some(&*sum);
            }
            interleave(drawn, image.values_mut());
            agent.factor.multiply(image.values(), LANES, out);
        }
        out.scale(1.0 / count as f64);
    }
}

/// The arguments for drawing samples u (uᵀ(x − c) − s ζ), with u = C z.
struct Samples<'a> {
    agents: &'a [RegressionAgent],
    x: &'a [Vector],
    count: usize,
    normals: &'a mut LaneNormals,
    out: &'a mut [Vector],
}

struct ShortRows<'a, const D: usize>(Samples<'a>);

impl<const D: usize> Job for ShortRows<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Samples { agents, x, count, normals, out } = self.0;
        let rows = x.as_chunks::<D>().0.iter().zip(out.as_chunks_mut::<D>().0).zip(agents);
        // A single sample has its own branch, because before a loop over samples the compiler would
        // first copy all of C to the stack.
        if count == 1 {
            for ((x, out), agent) in rows {
                let mut sums = [V::splat(0.0); D];
                add_sample(agent, x, normals.next(D + 1), &mut sums);
                for (out, sum) in out.iter_mut().zip(&sums) {
                    *out = sum.to_array();
                }
            }
            return;
        }
        for ((x, out), agent) in rows {
            let mut sums = [V::splat(0.0); D];
            for _ in 0..count {
                add_sample(agent, x, normals.next(D + 1), &mut sums);
            }
            for (out, &sum) in out.iter_mut().zip(&sums) {
                *out = (sum * V::splat(1.0 / count as f64)).to_array();
            }
        }
    }
}

#[inline(always)]
fn add_sample<V: Lanes, const D: usize>(
    agent: &RegressionAgent,
    x: &[Vector; D],
    z: &[Aligned],
    sums: &mut [V; D],
) {
    let (columns, centre) = (&agent.factor.panel(0)[..D], &agent.centre[..D]);
    let mut u = [V::splat(0.0); D];
    for (column, z) in columns.iter().zip(z) {
        for (u, &entry) in u.iter_mut().zip(&column.0) {
            *u = V::splat(entry).mul_add(V::load(&z.0), *u);
        }
    }
    let mut terms = [V::splat(-0.0); LANES];
    for a in 0..D {
        terms[a] = u[a] * (V::load(&x[a]) - V::splat(centre[a]));
    }
    let residual = sum_of_eight(terms) - V::splat(agent.noise) * V::load(&z[D].0);
    for (sum, u) in sums.iter_mut().zip(&u) {
        *sum = u.mul_add(residual, *sum);
    }
}

/// Draws a batch of one sample, for rows that are longer than a vector.
struct LongRows<'a>(Samples<'a>);

impl Job for LongRows<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Samples { agents, x, normals, out, .. } = self.0;
        for (index, agent) in agents.iter().enumerate() {
            let d = agent.centre.len();
            let (x, u) = (&x[index * d..][..d], &mut out[index * d..][..d]);
            let (z, zeta) = normals.next(d + 1).split_at(d);
            agent.write_features(Aligned::flattened(z), LANES, u.as_flattened_mut());
            let mut chains = [V::splat(0.0); LANES];
            for first in (0..d).step_by(LANES) {
                for (chain, a) in chains.iter_mut().zip(first..first + LANES) {
                    if a < d {
                        let offset = V::load(&x[a]) - V::splat(agent.centre[a]);
                        *chain = V::load(&u[a]).mul_add(offset, *chain);
                    }
                }
            }
            let residual = sum_of_eight(chains) - V::splat(agent.noise) * V::load(&zeta[0].0);
            for u in u {
                *u = (V::load(u) * residual).to_array();
            }
        }
    }
}

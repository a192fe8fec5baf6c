//! Draws the batches of one path of streaming regression.

use std::cell::RefCell;

use gradtrack_numeric::kernel::{Aligned, Job, Kernel, LANES, Lanes, with_small_size};
use gradtrack_numeric::linear::{Matrix, MatrixInternals};
use gradtrack_numeric::random::{Precision, Random, RandomInternals, is_shared};

use super::RegressionAgent;
use super::single_batches::draw_single_batches;
use super::whitened::{WhitenedSum, add_groups};
use crate::problem::frozen::is_summed_in_single;

/// How a batch is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sampling {
    PerSample(Precision),
    /// At once from the distribution of its sum, which is always done in 64 bits.
    Aggregate,
}

/// Everything that the drawing of batches reads.
pub struct Oracle {
    pub agents: Vec<RegressionAgent>,
    /// Whether a batch is drawn at once from the distribution of its sum.
    pub aggregate: bool,
    pub precision: Precision,
    pub dimension: usize,
    /// Each agent's numbers side by side, as [`pack`] lays them out. It is empty if d is above 8.
    packed: Vec<Aligned>,
}

impl Oracle {
    pub fn new(agents: Vec<RegressionAgent>, sampling: Sampling) -> Self {
        let (aggregate, precision) = match sampling {
            Sampling::PerSample(precision) => (false, precision),
            Sampling::Aggregate => (true, Precision::Double),
        };
        let dimension = agents[0].centre.len();
        Self { dimension, packed: pack(&agents), agents, aggregate, precision }
    }

    /// Whether the samples of such a batch are computed and summed in 32 bits.
    #[inline]
    pub fn sums_in_single(&self, count: u64) -> bool {
        self.precision == Precision::Single && is_summed_in_single(count, self.dimension)
    }

    /// Whether batches are drawn by the code for rows that fit in one vector. That decides the
    /// order of the sums.
    #[inline]
    pub fn has_short_rows(&self) -> bool {
        self.dimension <= LANES && !self.aggregate
    }
}

/// Lays out each agent's centre c and then the columns of its C, each padded to a vector. It gives
/// nothing if d is above 8.
fn pack(agents: &[RegressionAgent]) -> Vec<Aligned> {
    let mut packed = Vec::new();
    for agent in agents.iter().filter(|agent| agent.centre.len() <= LANES) {
        packed.push(Aligned(padded(&agent.centre)));
        packed.extend_from_slice(agent.factor.panel(0));
    }
    packed
}

fn padded(values: &[f64]) -> [f64; LANES] {
    let mut lanes = [0.0; LANES];
    lanes[..values.len()].copy_from_slice(values);
    lanes
}

/// Writes `weight` × the sum of `count` samples to `out`, for the agents from `first` on whose
/// points are the rows of `x`.
#[inline]
pub fn draw_batches(
    oracle: &Oracle,
    first: usize,
    x: &[f64],
    count: u64,
    weight: f64,
    random: &mut Random,
    out: &mut [f64],
) {
    fn short<const D: usize>(batches: Batches) {
        Kernel::active().run(ShortRows::<D>(batches));
    }
    if oracle.sums_in_single(count) {
        return draw_single_batches(&oracle.agents[first..], x, count, weight, random, out);
    }
    random.draw_in(oracle.precision);
    let batches = Batches { oracle, first, x, count, weight, random, out };
    with_small_size!(
        if oracle.has_short_rows() { oracle.dimension } else { 0 },
        short(batches),
        any_rows(batches)
    );
}

struct Batches<'a> {
    oracle: &'a Oracle,
    first: usize,
    x: &'a [f64],
    count: u64,
    weight: f64,
    random: &'a mut Random,
    out: &'a mut [f64],
}

struct ShortRows<'a, const D: usize>(Batches<'a>);

impl<const D: usize> Job for ShortRows<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Batches { oracle, first, x, count, weight, random, out } = self.0;
        let groups = count / LANES as u64;
        let left_over = count as usize % LANES;
        let packed = oracle.packed[first * (D + 1)..].chunks_exact(D + 1);
        let rows = x.as_chunks::<D>().0.iter().zip(out.as_chunks_mut::<D>().0);
        for (((x, out), packed), agent) in rows.zip(packed).zip(&oracle.agents[first..]) {
            let offset = V::load_padded(x) - V::load(&packed[0].0);
            let columns = &packed[1..=D];
            let mut sum = V::splat(0.0);
            if groups > 0 {
                let mut v = [0.0; D];
                let mut lanes = [Aligned::default(); D];
                for (v, column) in v.iter_mut().zip(columns) {
                    *v = (V::load(&column.0) * offset).sum();
                }
                add_groups::<V>(&v, agent.noise, groups, random, &mut lanes);
                for (lanes, column) in lanes.iter().zip(columns) {
                    sum = V::load(&column.0).mul_add(V::splat(V::load(&lanes.0).sum()), sum);
                }
            }
            // For the few samples left over, forming u = C z is cheaper than applying C twice.
            for normals in random.normals(left_over * (D + 1)).chunks_exact(D + 1) {
                let mut u = V::load(&columns[0].0) * V::splat(normals[0]);
                for a in 1..D {
                    u = V::load(&columns[a].0).mul_add(V::splat(normals[a]), u);
                }
                sum = u.mul_add(V::splat((u * offset).sum() - agent.noise * normals[D]), sum);
            }
            out.copy_from_slice(&(sum * V::splat(weight)).to_array()[..D]);
        }
    }
}

fn any_rows(batches: Batches) {
    thread_local!(static SPARE: RefCell<Spare> = RefCell::default());
    SPARE.with_borrow_mut(|spare| {
        let d = batches.oracle.dimension;
        spare.image.resize(d.div_ceil(LANES), Aligned::default());
        spare.row.reshape(1, d);
        Kernel::active().run(AnyRows(batches, spare));
    });
}

#[derive(Default)]
struct Spare {
    image: Vec<Aligned>,
    row: Matrix,
    vectors: Vec<Aligned>,
}

struct AnyRows<'a, 's>(Batches<'a>, &'s mut Spare);

impl Job for AnyRows<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let AnyRows(Batches { oracle, first, x, count, weight, random, out }, spare) = self;
        let Spare { image, row, vectors } = spare;
        let (d, is_aggregate, row) = (oracle.dimension, oracle.aggregate, row.values_mut());
        let is_shared = is_shared();
        for ((x, out), agent) in x.chunks(d).zip(out.chunks_mut(d)).zip(&oracle.agents[first..]) {
            // One sample needs only u = C z.
            let factor = if count == 1 && !is_aggregate {
                let (z, zeta) = random.normals(d + 1).split_at(d);
                if is_shared {
                    image[(d - 1) / LANES] = Aligned::default();
                    agent.write_features(z, 1, &mut Aligned::flattened_mut(image)[..d]);
                } else {
                    agent.factor.times_vector::<V>(z, image);
                }
                let mut chains = V::splat(0.0);
                let offsets = x.chunks(LANES).zip(agent.centre.chunks(LANES));
                for (u, (x, centre)) in image.iter().zip(offsets) {
                    let offset = V::load_padded(x) - V::load_padded(centre);
                    chains = V::load(&u.0).mul_add(offset, chains);
                }
                chains.sum() - agent.noise * zeta[0]
            } else {
                for ((offset, x), centre) in row.iter_mut().zip(x).zip(&agent.centre) {
                    *offset = x - centre;
                }
                agent.transposed_factor().times_vector::<V>(row, image);
                let (v, noise) = (&Aligned::flattened(image)[..d], agent.noise);
                let (spare, sum) = (&mut *vectors, &mut *row);
                let job = WhitenedSum { v, noise, count, is_aggregate, random, spare, sum };
                Kernel::active().run(job);
                agent.factor.times_vector::<V>(row, image);
                weight
            };
            let (whole, rest) = out.as_chunks_mut::<LANES>();
            for (out, vector) in whole.iter_mut().zip(&*image) {
                *out = (V::load(&vector.0) * V::splat(factor)).to_array();
            }
            for (out, value) in rest.iter_mut().zip(&image[(d - 1) / LANES].0) {
                *out = value * factor;
            }
        }
    }
}

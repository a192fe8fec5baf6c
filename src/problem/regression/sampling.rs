//! The hot loop: sums of z (zᵀv − s ζ), eight samples side by side.
//!
//! A group of eight samples reads d + 1 vectors of normals: one for each coordinate of z, then ζ.
//! The samples left over read d + 1 normals each.

use std::cell::RefCell;

use super::RegressionAgent;
use crate::kernel::{Aligned, Job, Kernel, LANES, Lanes, with_small_size};
use crate::linear::{add_scaled, dot};
use crate::random::Random;

/// Normals asked for at once: few enough to stay in the first-level cache.
const BLOCK: usize = 1536;

/// All that sampling reads.
pub struct Oracle {
    pub agents: Vec<RegressionAgent>,
    /// Whether a batch is drawn at once from the law of its sum.
    pub aggregate: bool,
    dimension: usize,
    /// For short rows, each agent's numbers side by side.
    packed: Vec<Aligned>,
}

impl Oracle {
    pub fn new(agents: Vec<RegressionAgent>, aggregate: bool) -> Self {
        Self { dimension: agents[0].centre.len(), packed: pack(&agents), agents, aggregate }
    }
}

/// For d ≤ 8: each agent's c, then the columns of C, each padded to a vector.
fn pack(agents: &[RegressionAgent]) -> Vec<Aligned> {
    let mut packed = Vec::new();
    for agent in agents.iter().filter(|agent| agent.centre.len() <= LANES) {
        packed.push(Aligned(padded(&agent.centre)));
        packed.extend(agent.factor.transposed().iter_rows().map(|column| Aligned(padded(column))));
    }
    packed
}

#[inline(always)]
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
    let batches = Batches { oracle, first, x, count, weight, random, out };
    with_small_size!(
        if oracle.aggregate { 0 } else { oracle.dimension },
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
            let offset = V::load(&padded(x)) - V::load(&packed[0].0);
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
            // For so few, forming u = C z is cheaper than applying C twice.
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

/// Adds `groups` × 8 whitened samples to `sums`, one sample in each lane.
#[inline(always)]
fn add_groups<V: Lanes>(
    v: &[f64],
    noise: f64,
    mut groups: u64,
    random: &mut Random,
    sums: &mut [Aligned],
) {
    let d = v.len();
    let sums = &mut sums[..d];
    let at_once = (BLOCK / (LANES * (d + 1))).max(1);
    while groups > 0 {
        let taken = groups.min(at_once as u64);
        groups -= taken;
        let (vectors, _) = random.normals(taken as usize * LANES * (d + 1)).as_chunks::<LANES>();
        for group in vectors.chunks_exact(d + 1) {
            // Two partial sums halve the wait in a long row.
            let mut halves = [V::load(&group[d]) * V::splat(-noise), V::splat(0.0)];
            let (pairs, odd) = v.as_chunks::<2>();
            for (v, z) in pairs.iter().zip(group.as_chunks::<2>().0) {
                halves = [
                    V::load(&z[0]).mul_add(V::splat(v[0]), halves[0]),
                    V::load(&z[1]).mul_add(V::splat(v[1]), halves[1]),
                ];
            }
            if let [last] = odd {
                halves[1] = V::load(&group[d - 1]).mul_add(V::splat(*last), halves[1]);
            }
            let residual = halves[0] + halves[1];
            for (sum, z) in sums.iter_mut().zip(group) {
                sum.0 = V::load(z).mul_add(residual, V::load(&sum.0)).to_array();
            }
        }
    }
}

#[derive(Default)]
struct Workspace {
    v: Vec<f64>,
    sum: Vec<f64>,
    lanes: Vec<Aligned>,
}

fn any_rows(Batches { oracle, first, x, count, weight, random, out }: Batches) {
    thread_local!(static WORKSPACE: RefCell<Workspace> = RefCell::default());
    let d = oracle.dimension;
    WORKSPACE.with_borrow_mut(|space| {
        for ((x, out), agent) in
            x.chunks_exact(d).zip(out.chunks_exact_mut(d)).zip(&oracle.agents[first..])
        {
            for values in [&mut space.v, &mut space.sum] {
                values.clear();
                values.resize(d, 0.0);
            }
            for ((row, x), centre) in agent.factor.iter_rows().zip(x).zip(&agent.centre) {
                add_scaled(&mut space.v, x - centre, row);
            }
            if oracle.aggregate {
                draw_sum_in_law(&space.v, agent.noise, count, random, &mut space.sum);
            } else {
                Kernel::active().run(LongRow { space, noise: agent.noise, count, random });
            }
            for (out, row) in out.iter_mut().zip(agent.factor.iter_rows()) {
                *out = weight * dot(row, &space.sum);
            }
        }
    });
}

struct LongRow<'a> {
    space: &'a mut Workspace,
    noise: f64,
    count: u64,
    random: &'a mut Random,
}

impl Job for LongRow<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let LongRow { space: Workspace { v, sum, lanes }, noise, count, random } = self;
        if count >= LANES as u64 {
            lanes.clear();
            lanes.resize(v.len(), Aligned::default());
            add_groups::<V>(v, noise, count / LANES as u64, random, lanes);
            for (sum, lanes) in sum.iter_mut().zip(lanes) {
                *sum = V::load(&lanes.0).sum();
            }
        }
        for _ in 0..count % LANES as u64 {
            let (z, zeta) = random.normals(v.len() + 1).split_at(v.len());
            add_scaled(sum, dot(z, v) - noise * zeta[0], z);
        }
    }
}

/// The sum of `count` whitened samples has the law of χ v + √χ (t z − v vᵀz / (t + s)), where χ
/// is chi-squared on `count` degrees and t² = ‖v‖² + s².
fn draw_sum_in_law(v: &[f64], noise: f64, count: u64, random: &mut Random, sum: &mut [f64]) {
    let chi_squared = 2.0 * random.gamma(count as f64 / 2.0);
    let z = random.normals(v.len());
    let t = (dot(v, v) + noise * noise).sqrt();
    if t != 0.0 {
        let root = chi_squared.sqrt();
        let along_v = chi_squared - root * dot(v, z) / (t + noise);
        sum.iter_mut()
            .zip(v.iter().zip(z))
            .for_each(|(sum, (v, z))| *sum = along_v * v + root * t * z);
    }
}

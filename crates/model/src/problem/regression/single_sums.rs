//! The hot loop of single precision: sums of samples in 32 bits, sixteen samples side by side.
//!
//! A group of sixteen samples reads one vector of normals for each coordinate of z, and then one
//! for ζ if the samples have it. The last group is drawn whole, and its spare lanes count as zero.

use std::cell::RefCell;

use gradtrack_numeric::kernel::single::{AlignedSingles, SINGLE_LANES, Singles};
use gradtrack_numeric::kernel::{Job, Kernel, Lanes, with_small_size};
use gradtrack_numeric::random::{Random, RandomInternals};

use crate::problem::frozen::SINGLE_RUN;

/// The number of vectors that are asked for at once, few enough to stay in the first-level cache.
const BLOCK: usize = 192;
/// A scaled coefficient below this size is taken as zero. It is lost in rounding beside the largest
/// one, and its products could be subnormal, which some processors are very slow to compute.
const NEGLIGIBLE: f64 = 1.0 / (1u64 << 60) as f64;

thread_local!(static SPARE: RefCell<Spare> = RefCell::default());

#[derive(Default)]
struct Spare {
    coefficients: Vec<f32>,
    partial_sums: Vec<AlignedSingles>,
}

/// Writes the sum of `count` whitened samples z (zᵀv − `noise` ζ) to `sum`.
pub fn sum_whitened(v: &[f64], noise: f64, count: u64, random: &mut Random, sum: &mut [f64]) {
    fn short<const D: usize>(sum: Sum) {
        Kernel::active().run(ShortRows::<D>(sum));
    }
    let unit = unit_of(v.iter().fold(noise, |largest, entry| largest.max(entry.abs())));
    let per_unit = 1.0 / unit;
    let rounded = |value: f64| match value * per_unit {
        scaled if scaled.abs() < NEGLIGIBLE => 0.0,
        scaled => scaled as f32,
    };
    SPARE.with_borrow_mut(|Spare { coefficients, partial_sums }| {
        coefficients.clear();
        coefficients.extend(v.iter().chain([&-noise]).map(|&value| rounded(value)));
        let job = Sum { coefficients, count, random, sum };
        with_small_size!(v.len(), short(job), Kernel::active().run(AnyRows(job, partial_sums)));
    });
    sum.iter_mut().for_each(|sum| *sum *= unit);
}

/// Writes the sum of `count` standard normal vectors z to `sum`.
pub fn sum_normals(count: u64, random: &mut Random, sum: &mut [f64]) {
    SPARE.with_borrow_mut(|Spare { partial_sums, .. }| {
        let job = Sum { coefficients: &[], count, random, sum };
        Kernel::active().run(AnyRows(job, partial_sums));
    });
}

/// The power of two at or just below `size`, or the nearest one whose reciprocal is finite and not
/// zero. Dividing by it is exact, and brings numbers of any size into the range of 32 bits.
fn unit_of(size: f64) -> f64 {
    const EXPONENT_BITS: u64 = f64::INFINITY.to_bits();
    f64::from_bits(size.clamp(f64::MIN_POSITIVE, f64::MAX).to_bits() & EXPONENT_BITS)
}

/// The arguments for summing samples z r, where the factor r is called the residual.
struct Sum<'a> {
    /// The residual's coefficients of z and then of ζ. If there are none, the residual is 1.
    coefficients: &'a [f32],
    count: u64,
    random: &'a mut Random,
    sum: &'a mut [f64],
}

/// Sums whitened samples of a length that is known when compiling, so that they stay in registers.
struct ShortRows<'a, const D: usize>(Sum<'a>);

impl<const D: usize> Job for ShortRows<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Sum { coefficients, count, random, sum } = self.0;
        let job = Sum { coefficients: &coefficients[..=D], count, random, sum: &mut sum[..D] };
        job.in_runs::<V>(&mut [AlignedSingles::default(); D]);
    }
}

struct AnyRows<'a>(Sum<'a>, &'a mut Vec<AlignedSingles>);

impl Job for AnyRows<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let AnyRows(job, partial_sums) = self;
        partial_sums.resize(job.sum.len(), AlignedSingles::default());
        job.in_runs::<V>(partial_sums);
    }
}

impl Sum<'_> {
    /// Sums short runs of samples in 32 bits, and adds up the runs in 64 bits. So the error of
    /// rounding does not grow with the batch.
    #[inline(always)]
    fn in_runs<V: Lanes>(self, partial_sums: &mut [AlignedSingles]) {
        let Self { coefficients, count, random, sum } = self;
        sum.fill(0.0);
        let mut left = count;
        while left > 0 {
            let samples = left.min(SINGLE_RUN);
            left -= samples;
            partial_sums.fill(AlignedSingles::default());
            add_run::<V::Singles>(coefficients, samples as usize, random, partial_sums);
            for (sum, lanes) in sum.iter_mut().zip(&*partial_sums) {
                let [even, odd] = V::widened(V::Singles::load(lanes));
                *sum += (even + odd).sum();
            }
        }
    }
}

/// Adds so many `samples` to `sums`, one sample in each lane.
#[inline(always)]
fn add_run<S: Singles>(
    coefficients: &[f32],
    mut samples: usize,
    random: &mut Random,
    sums: &mut [AlignedSingles],
) {
    let width = sums.len().max(coefficients.len());
    let at_once = (BLOCK / width).max(1) * SINGLE_LANES;
    while samples > 0 {
        let taken = samples.min(at_once);
        samples -= taken;
        let vectors = random.single_vectors(taken.div_ceil(SINGLE_LANES) * width);
        let (whole, last) = vectors.split_at(taken / SINGLE_LANES * width);
        for group in whole.chunks_exact(width) {
            add_group(group, residual::<S>(coefficients, group), sums);
        }
        if !last.is_empty() {
            let in_use = S::load(&FIRST_LANES[taken % SINGLE_LANES]);
            add_group(last, residual::<S>(coefficients, last) * in_use, sums);
        }
    }
}

/// For each count, the vector that has 1 in so many first lanes, and 0 in the others.
static FIRST_LANES: [AlignedSingles; SINGLE_LANES] = {
    let mut table = [AlignedSingles([0.0; SINGLE_LANES]); SINGLE_LANES];
    let mut count = 1;
    while count < SINGLE_LANES {
        table[count] = table[count - 1];
        table[count].0[count - 1] = 1.0;
        count += 1;
    }
    table
};

#[inline(always)]
fn residual<S: Singles>(coefficients: &[f32], group: &[AlignedSingles]) -> S {
    if coefficients.is_empty() {
        return S::splat(1.0);
    }
    // Two partial sums halve the wait in a long row.
    let mut halves = [S::splat(0.0); 2];
    let (pairs, odd) = coefficients.as_chunks::<2>();
    for (pair, normals) in pairs.iter().zip(group.as_chunks::<2>().0) {
        halves = [
            S::load(&normals[0]).mul_add(S::splat(pair[0]), halves[0]),
            S::load(&normals[1]).mul_add(S::splat(pair[1]), halves[1]),
        ];
    }
    if let [last] = odd {
        halves[0] = S::load(&group[2 * pairs.len()]).mul_add(S::splat(*last), halves[0]);
    }
    halves[0] + halves[1]
}

#[inline(always)]
fn add_group<S: Singles>(group: &[AlignedSingles], residual: S, sums: &mut [AlignedSingles]) {
    for (sum, z) in sums.iter_mut().zip(group) {
        *sum = S::load(z).mul_add(residual, S::load(sum)).stored();
    }
}

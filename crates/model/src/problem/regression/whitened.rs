//! The hot loop: sums of z (zᵀv − s ζ), eight samples side by side.
//!
//! A group of eight samples reads d + 1 vectors of normals: one for each coordinate of z, then ζ.
//! The samples left over read d + 1 normals each.

use gradtrack_numeric::kernel::{Aligned, Job, LANES, Lanes};
use gradtrack_numeric::linear::{dot, dot_in_lanes};
use gradtrack_numeric::random::{Random, Variates};

/// The number of normals that are asked for at once, few enough to stay in the first-level cache.
const BLOCK: usize = 1536;

/// Writes the sum of `count` whitened samples to `sum`.
pub struct WhitenedSum<'a> {
    pub v: &'a [f64],
    pub noise: f64,
    pub count: u64,
    /// Whether the sum is drawn at once from its distribution.
    pub is_aggregate: bool,
    pub random: &'a mut Random,
    pub spare: &'a mut Vec<Aligned>,
    pub sum: &'a mut [f64],
}

impl Job for WhitenedSum<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { v, noise, count, is_aggregate, random, spare, sum } = self;
        sum.fill(0.0);
        if is_aggregate {
            return draw_sum_in_law(v, noise, count, random, sum);
        }
        if count >= LANES as u64 {
            spare.clear();
            spare.resize(v.len(), Aligned::default());
            add_groups::<V>(v, noise, count / LANES as u64, random, spare);
            for (sum, lanes) in sum.iter_mut().zip(spare) {
                *sum = V::load(&lanes.0).sum();
            }
        }
        for _ in 0..count % LANES as u64 {
            let (z, zeta) = random.normals(v.len() + 1).split_at(v.len());
            let residual = dot_in_lanes::<V>(z, v) - noise * zeta[0];
            for (sum, z) in sum.iter_mut().zip(z) {
                *sum = z.mul_add(residual, *sum);
            }
        }
    }
}

/// Adds `groups` × 8 whitened samples to `sums`, one sample in each lane.
#[inline(always)]
pub fn add_groups<V: Lanes>(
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

/// Draws the sum of `count` whitened samples at once. It is distributed as χ v + √χ (t z − v vᵀz /
/// (t + s)), where χ is chi-squared with `count` degrees of freedom and t² = ‖v‖² + s².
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

//! Standard normals in 32 bits, thirty-two at a time, by Box–Muller on sixteen lanes.
//!
//! The generators are of the same kind as for 64 bits, but each half of an output serves one lane.

use super::normals::{Normals, Xoshiro};
use crate::kernel::single::functions::{begin_log, finish_log, point_on_circle};
use crate::kernel::single::{AlignedSingles, SINGLE_LANES, Singles};
use crate::kernel::{Job, Kernel, LANES, Lanes};

/// The number of normals that one step of the generators makes.
pub const SINGLE_GROUP: usize = 2 * SINGLE_LANES;

/// The most groups that pass through the stages together, few enough to stay in the first-level
/// cache. It affects speed alone.
const GROUPS_AT_ONCE: usize = 64;
/// The most groups that wait on the stack to be widened. It affects speed alone.
const WIDENED_AT_ONCE: usize = 12;

/// What one step of the generators makes.
type Group = [AlignedSingles; 2];

/// Fills an even number of vectors with normals.
pub fn fill_singles(kernel: Kernel, generators: &mut Normals, out: &mut [AlignedSingles]) {
    kernel.run(FillSingles(generators, out.as_chunks_mut().0));
}

struct FillSingles<'a>(&'a mut Normals, &'a mut [Group]);

impl Job for FillSingles<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let FillSingles(generators, groups) = self;
        for groups in groups.chunks_mut(GROUPS_AT_ONCE) {
            in_passes::<V>(generators, groups);
        }
    }
}

/// Fills a slice with 32-bit normals as 64-bit floats, from several generators side by side. Its
/// length must be a multiple of `SINGLE_GROUP` for each of them.
///
/// A step of one of them gives four vectors, in which every normal is in the lane whose bits made
/// it. So the lanes may just as well belong to eight different streams.
pub(super) fn fill_widened(kernel: Kernel, generators: &mut [Normals], out: &mut [f64]) {
    kernel.run(FillWidened(generators, out));
}

struct FillWidened<'a>(&'a mut [Normals], &'a mut [f64]);

impl Job for FillWidened<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let FillWidened(all, out) = self;
        let stride = all.len();
        let per_step = SINGLE_GROUP / LANES * stride;
        let mut waiting = [Group::default(); WIDENED_AT_ONCE];
        for vectors in out.as_chunks_mut::<LANES>().0.chunks_mut(WIDENED_AT_ONCE * per_step) {
            let groups = &mut waiting[..vectors.len() / per_step];
            for (place, generators) in all.iter_mut().enumerate() {
                in_passes::<V>(generators, groups);
                for (index, singles) in groups.as_flattened().iter().enumerate() {
                    let [even, odd] = V::widened(V::Singles::load(singles));
                    vectors[2 * index * stride + place] = even.to_array();
                    vectors[(2 * index + 1) * stride + place] = odd.to_array();
                }
            }
        }
    }
}

/// Makes several passes over `groups`, because in a single loop the long chain of dependent steps
/// would leave the processor's arithmetic units idle.
#[inline(always)]
fn in_passes<V: Lanes>(Normals { radii, angles }: &mut Normals, groups: &mut [Group]) {
    let mut bits = Xoshiro::<V>::load(radii);
    for [first, second] in &mut *groups {
        let [remainder, exponent] = begin_log(scaled_uniform(bits.next().halves()));
        [*first, *second] = [remainder.stored(), exponent.stored()];
    }
    *radii = bits.words();
    for [first, second] in &mut *groups {
        *first = finish_log([V::Singles::load(first), V::Singles::load(second)]).stored();
    }
    let mut bits = Xoshiro::<V>::load(angles);
    for [_, second] in &mut *groups {
        *second = bits.next().halves().stored();
    }
    *angles = bits.words();
    for group in groups {
        *group = turned(V::Singles::load(&group[0]), V::Singles::load(&group[1]));
    }
}

/// Turns random bits into 2³¹ times a uniform number, which is the midpoint of one of 2³¹ equal
/// parts of (0, 1). Converting an integer keeps all 31 bits of a small number, and it is the small
/// numbers that make the tails. Filling a mantissa would end the tails at 5.8.
#[inline(always)]
fn scaled_uniform<S: Singles>(word: S) -> S {
    word.shift_right(1).integers_as_floats() + S::splat(0.5)
}

/// Makes two normals in each lane, as the coordinates of a random point on a circle. The word's top
/// bit picks a half of the circle, and the next 23 bits pick a place on that half.
#[inline(always)]
fn turned<S: Singles>(squared_radius: S, word: S) -> Group {
    let radius = squared_radius.sqrt() ^ (word & S::splat(-0.0));
    let angle = (word.shift_right(8) | S::splat(1.0)) - S::splat(1.5);
    let (x, y) = point_on_circle(radius, angle);
    [x.stored(), y.stored()]
}

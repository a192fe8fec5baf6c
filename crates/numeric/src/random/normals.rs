//! Standard normals, sixteen at a time, by Box–Muller on eight lanes.
//!
//! Radii and angles have their own generators, so the sequence does not depend on how many
//! values are made in one go.

use rand::Rng;

use crate::kernel::functions::{begin_log, finish_log, minus_two_log, point_on_circle};
use crate::kernel::{Job, LANES, Lanes};

/// The number of normals that one step of the generators makes.
pub const GROUP: usize = 2 * LANES;

/// The four state words of a xoshiro256+ generator in each lane. They are kept as floats only so
/// that [`Lanes::load`] can load them.
pub(super) type Words = [[f64; LANES]; 4];

/// Eight xoshiro256+ generators. The lowest few bits of an output fail linearity tests, so a 64-bit
/// normal uses only the top 53, and in a 32-bit normal they decide at most the last digits.
pub(super) struct Xoshiro<V>([V; 4]);

impl<V: Lanes> Xoshiro<V> {
    #[inline(always)]
    pub fn load(words: &Words) -> Self {
        Self([V::load(&words[0]), V::load(&words[1]), V::load(&words[2]), V::load(&words[3])])
    }

    #[inline(always)]
    pub fn words(self) -> Words {
        let [a, b, c, d] = self.0;
        [a.to_array(), b.to_array(), c.to_array(), d.to_array()]
    }

    #[inline(always)]
    pub fn next(&mut self) -> V {
        let [a, b, c, d] = self.0;
        self.0 = [a ^ d ^ b, b ^ c ^ a, c ^ a ^ b.shift_left(17), (d ^ b).rotate_left(45)];
        a.wrapping_add(d)
    }
}

/// The state of a stream of normals: eight generators for Box–Muller's radii, and eight for its
/// angles.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Normals {
    pub(super) radii: Words,
    pub(super) angles: Words,
}

/// The words are compared as bits, since many of them are no numbers.
impl PartialEq for Normals {
    fn eq(&self, other: &Self) -> bool {
        let bits = |words: Words| words.map(|vector| vector.map(f64::to_bits));
        bits(self.radii) == bits(other.radii) && bits(self.angles) == bits(other.angles)
    }
}

impl Normals {
    /// The number of 64-bit words in the state.
    pub const WORDS: usize = 2 * 4 * LANES;

    pub fn seeded(generator: &mut impl Rng) -> Self {
        Self::from_words(std::iter::repeat_with(|| f64::from_bits(generator.next_u64())))
    }

    pub fn from_words(words: impl Iterator<Item = f64>) -> Self {
        let mut normals = Self::default();
        let slots =
            normals.radii.as_flattened_mut().iter_mut().chain(normals.angles.as_flattened_mut());
        slots.zip(words).for_each(|(slot, word)| *slot = word);
        normals
    }

    pub fn words(&self) -> impl Iterator<Item = f64> {
        self.radii.as_flattened().iter().chain(self.angles.as_flattened()).copied()
    }

    /// The word at `index` in the sequence that [`words`](Self::words) gives.
    pub fn word(&self, index: usize) -> f64 {
        [&self.radii, &self.angles][2 * index / Self::WORDS][index / LANES % 4][index % LANES]
    }
}

/// What one step of `K` generators makes: the first vector of each, and then the second of each.
type Group<const K: usize> = [[[f64; LANES]; K]; 2];

/// Fills a slice whose length is a multiple of `K` × `GROUP`, from `K` generators side by side.
///
/// It makes several passes over the slice, because in a single loop the long chain of dependent
/// steps would leave the processor's arithmetic units idle.
pub struct Fill<'a, const K: usize>(pub &'a mut [Normals; K], pub &'a mut [f64]);

impl<const K: usize> Job for Fill<'_, K> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Fill(generators, out) = self;
        let groups = out.as_chunks_mut().0.as_chunks_mut().0.as_chunks_mut().0;
        let is_avx2 = V::REGISTERS == 8;
        if is_avx2 {
            in_five_passes::<V, K>(generators, groups);
        } else {
            in_two_passes::<V, K>(generators, groups);
        }
    }
}

#[inline(always)]
fn in_two_passes<V: Lanes, const K: usize>(generators: &mut [Normals; K], groups: &mut [Group<K>]) {
    for (place, Normals { radii, .. }) in generators.iter_mut().enumerate() {
        let mut bits = Xoshiro::<V>::load(radii);
        for [firsts, _] in &mut *groups {
            firsts[place] = minus_two_log(uniform(bits.next())).to_array();
        }
        *radii = bits.words();
    }
    for (place, Normals { angles, .. }) in generators.iter_mut().enumerate() {
        let mut bits = Xoshiro::<V>::load(angles);
        for [firsts, seconds] in &mut *groups {
            [firsts[place], seconds[place]] = turned(V::load(&firsts[place]), bits.next());
        }
        *angles = bits.words();
    }
}

/// Fills `groups` in smaller steps, for AVX2, whose registers can hold a generator or a polynomial,
/// but not both.
#[inline(always)]
fn in_five_passes<V: Lanes, const K: usize>(
    generators: &mut [Normals; K],
    groups: &mut [Group<K>],
) {
    for (place, Normals { radii, .. }) in generators.iter_mut().enumerate() {
        let mut bits = Xoshiro::<V>::load(radii);
        for [firsts, _] in &mut *groups {
            firsts[place] = uniform(bits.next()).to_array();
        }
        *radii = bits.words();
    }
    for [firsts, seconds] in &mut *groups {
        for (first, second) in firsts.iter_mut().zip(seconds) {
            let [remainder, coarse] = begin_log(V::load(first));
            [*first, *second] = [remainder.to_array(), coarse.to_array()];
        }
    }
    for [firsts, seconds] in &mut *groups {
        for (first, second) in firsts.iter_mut().zip(&*seconds) {
            *first = finish_log([V::load(first), V::load(second)]).to_array();
        }
    }
    for (place, Normals { angles, .. }) in generators.iter_mut().enumerate() {
        let mut bits = Xoshiro::<V>::load(angles);
        for [_, seconds] in &mut *groups {
            seconds[place] = bits.next().to_array();
        }
        *angles = bits.words();
    }
    for [firsts, seconds] in groups {
        for (first, second) in firsts.iter_mut().zip(seconds) {
            [*first, *second] = turned(V::load(first), V::load(second));
        }
    }
}

/// Turns random bits into a uniform number, which is the midpoint of one of 2^52 equal parts of (0,
/// 1).
#[inline(always)]
fn uniform<V: Lanes>(word: V) -> V {
    (word.shift_right(12) | V::splat(1.0)) - V::splat(1.0 - f64::EPSILON / 2.0)
}

/// Makes two normals in each lane, as the coordinates of a random point on a circle. The word's top
/// bit picks a half of the circle, and the next 52 bits pick a place on that half.
#[inline(always)]
fn turned<V: Lanes>(squared_radius: V, word: V) -> [[f64; LANES]; 2] {
    let radius = squared_radius.sqrt() ^ (word & V::splat(-0.0));
    let angle = (word.shift_right(11) | V::splat(1.0)) - V::splat(1.5);
    let (x, y) = point_on_circle(radius, angle);
    [x.to_array(), y.to_array()]
}

/// Fills a slice as [`Fill`] does, but with the generators' raw bits. Its time is a lower bound on
/// the time of any sampler.
pub struct FillBits<'a>(pub &'a mut Normals, pub &'a mut [f64]);

impl Job for FillBits<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let FillBits(normals, out) = self;
        let mut bits = Xoshiro::<V>::load(&normals.radii);
        for slot in out.as_chunks_mut::<LANES>().0 {
            *slot = bits.next().to_array();
        }
        normals.radii = bits.words();
    }
}

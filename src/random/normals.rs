//! Standard normals, sixteen at a time, by Box–Muller on eight lanes.
//!
//! Radii and angles have their own generators, so the sequence does not depend on how many
//! values are made in one go.

use rand::Rng;

use crate::kernel::functions::{minus_two_log, point_on_circle};
use crate::kernel::{Job, LANES, Lanes};

/// Normals made by one step of the generators.
pub const GROUP: usize = 2 * LANES;

/// Four words of xoshiro256+ in each lane, kept as floats only to share the lanes' loads.
type Words = [[f64; LANES]; 4];

/// Eight xoshiro256+ generators. Only the top 53 bits of an output are used: the lowest few are
/// the ones that fail linearity tests.
struct Xoshiro<V>([V; 4]);

impl<V: Lanes> Xoshiro<V> {
    #[inline(always)]
    fn load(words: &Words) -> Self {
        Self([V::load(&words[0]), V::load(&words[1]), V::load(&words[2]), V::load(&words[3])])
    }

    #[inline(always)]
    fn words(self) -> Words {
        let [a, b, c, d] = self.0;
        [a.to_array(), b.to_array(), c.to_array(), d.to_array()]
    }

    #[inline(always)]
    fn next(&mut self) -> V {
        let [a, b, c, d] = self.0;
        self.0 = [a ^ d ^ b, b ^ c ^ a, c ^ a ^ b.shift_left(17), (d ^ b).rotate_left(45)];
        a.wrapping_add(d)
    }
}

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Normals {
    radii: Words,
    angles: Words,
}

impl Normals {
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

    /// One of [`words`](Self::words).
    pub fn word(&self, index: usize) -> f64 {
        [&self.radii, &self.angles][2 * index / Self::WORDS][index / LANES % 4][index % LANES]
    }

    /// The first pass: a squared radius for each pair of normals.
    #[inline(always)]
    pub fn write_radii<'a, V: Lanes>(&mut self, out: impl Iterator<Item = &'a mut [f64; LANES]>) {
        let mut bits = Xoshiro::<V>::load(&self.radii);
        for squared_radius in out {
            // The midpoints of 2^52 equal parts of (0, 1).
            let u = bits.next().shift_right(12) | V::splat(1.0);
            *squared_radius = minus_two_log(u - V::splat(1.0 - f64::EPSILON / 2.0)).to_array();
        }
        self.radii = bits.words();
    }

    /// The second pass: from the squared radius in the first of each pair, its two normals.
    #[inline(always)]
    pub fn turn<'a, V: Lanes>(&mut self, pairs: impl Iterator<Item = [&'a mut [f64; LANES]; 2]>) {
        let mut bits = Xoshiro::<V>::load(&self.angles);
        for [first, second] in pairs {
            // The top bit picks a half of the circle, and the next 52 a place on it.
            let word = bits.next();
            let radius = V::load(first).sqrt() ^ (word & V::splat(-0.0));
            let angle = (word.shift_right(11) | V::splat(1.0)) - V::splat(1.5);
            let (x, y) = point_on_circle(radius, angle);
            (*first, *second) = (x.to_array(), y.to_array());
        }
        self.angles = bits.words();
    }
}

/// Fills a slice whose length is a multiple of [`GROUP`].
pub struct Fill<'a>(pub &'a mut Normals, pub &'a mut [f64]);

impl Job for Fill<'_> {
    type Output = ();

    // Two passes, because in one loop the long chain of dependent steps leaves the units idle.
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Fill(normals, out) = self;
        let (groups, _) = out.as_chunks_mut::<LANES>().0.as_chunks_mut::<2>();
        normals.write_radii::<V>(groups.iter_mut().map(|[first, _]| first));
        normals.turn::<V>(groups.iter_mut().map(|[first, second]| [first, second]));
    }
}

/// As [`Fill`] but with the raw bits: the floor under any sampler's cost.
pub struct FillBits<'a>(pub &'a mut Normals, pub &'a mut [f64]);

impl Job for FillBits<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let mut bits = Xoshiro::<V>::load(&self.0.radii);
        for slot in self.1.as_chunks_mut::<LANES>().0 {
            *slot = bits.next().to_array();
        }
        self.0.radii = bits.words();
    }
}

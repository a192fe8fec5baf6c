//! The random numbers at one address.

use rand::RngExt;
use rand_pcg::Pcg64;

use super::normals::{GROUP, Normals};
use super::sharing::fill_normals;
use super::single_vectors::SingleVectors;
use super::{Address, Precision};
use crate::kernel::single::AlignedSingles;

/// The version of the random streams. Raise it if the same experiment ever draws different numbers,
/// so that stored work from before the change is not mixed with new work.
pub const STREAM_VERSION: u32 = 1;

// The places beneath an address at which each sequence of normals is seeded. The general generator
// takes places 0 and 1. They are part of the random streams, so they never change.
const DOUBLE_NORMALS: u64 = 2;
const WIDENED_NORMALS: u64 = 3;
const SINGLE_VECTORS: u64 = 4;

/// The fewest normals made at once. It affects speed alone.
const LEAST_REFILL: usize = 24 * GROUP;

/// The random numbers that a `Problem` or an `Algorithm` may use.
///
/// Drawing from here, and nowhere else, keeps results the same on any number of threads.
pub struct Random {
    // Both generators are seeded on first use, since most callers need only one.
    general_address: Address,
    general: Option<Pcg64>,
    normals_address: Address,
    normals: Option<Normals>,
    buffer: Vec<f64>,
    unread: std::ops::Range<usize>,
    precision: Precision,
    single_vectors: SingleVectors,
}

impl Random {
    /// A standard normal.
    #[inline]
    pub fn normal(&mut self) -> f64 {
        self.normals(1)[0]
    }

    /// The next `count` standard normals.
    #[inline(always)]
    pub fn normals(&mut self, count: usize) -> &[f64] {
        if self.unread.len() < count {
            self.refill(count);
        }
        let start = self.unread.start;
        self.unread.start += count;
        &self.buffer[start..start + count]
    }

    /// A uniform number in [0, 1).
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.general().random()
    }

    /// A uniform index in `0..bound`.
    ///
    /// # Panics
    /// If `bound` is 0.
    #[inline]
    pub fn index(&mut self, bound: usize) -> usize {
        self.general().random_range(0..bound as u64) as usize
    }

    pub(super) fn unread_normals(&self) -> usize {
        self.unread.len()
    }

    /// Makes normals until exactly `count` are unread. Returns `None`, and makes none, if that
    /// would not take a whole number of groups.
    pub(super) fn make_ahead(&mut self, count: usize) -> Option<()> {
        let fresh = count - self.unread.len();
        fresh.is_multiple_of(self.precision.group()).then(|| self.make(fresh, count + 2 * GROUP))
    }

    #[inline(never)]
    fn refill(&mut self, wanted: usize) {
        let fresh = (wanted - self.unread.len()).max(LEAST_REFILL);
        let fresh = fresh.next_multiple_of(self.precision.group());
        self.make(fresh, wanted + wanted.max(LEAST_REFILL) + 3 * GROUP);
    }

    #[inline]
    fn make(&mut self, fresh: usize, room: usize) {
        let kept = self.unread.len();
        if self.buffer.len() < room {
            self.buffer.resize(room, 0.0);
        }
        // New values start on a cache line, with the unread ones just before them.
        let start = kept + self.buffer[kept..].as_ptr().align_offset(64).min(GROUP);
        self.buffer.copy_within(self.unread.clone(), start - kept);
        let normals = self.normals.get_or_insert_with(|| {
            let place = match self.precision {
                Precision::Double => DOUBLE_NORMALS,
                Precision::Single => WIDENED_NORMALS,
            };
            Normals::seeded(&mut self.normals_address.at(place).generator())
        });
        let (generators, out) = (std::array::from_mut(normals), &mut self.buffer[start..][..fresh]);
        fill_normals(self.precision, generators, out);
        self.unread = start - kept..start + fresh;
    }
}

/// How the harness creates, moves and stores a [`Random`].
///
/// These methods are a trait so that they stay out of gradtrack's public interface.
#[doc(hidden)]
pub trait RandomInternals {
    /// Fills `out` with `count` uniform indices from each of `ranges` in turn. The draws are those
    /// of [`Random::index`], but the generator stays in registers throughout the loop.
    fn fill_indices(
        &mut self,
        ranges: impl IntoIterator<Item = std::ops::Range<usize>>,
        count: usize,
        out: &mut [usize],
    );

    fn new(address: Address) -> Self;

    /// Starts again at another address and in double precision, keeping the allocation.
    fn restart(&mut self, address: Address);

    /// Moves every kind of draw except the normals to another address. The normals' generators take
    /// too long to seed for a small batch.
    fn restart_general(&mut self, address: Address);

    /// Chooses the stream from which [`Random::normals`] reads. In single precision its values are
    /// made in 32 bits and then widened. The choice is not saved with the normals, so it must be
    /// made before the first draw from a new, restarted or restored stream, and then kept.
    fn draw_in(&mut self, precision: Precision);

    /// The next `count` vectors of 32-bit normals. They are independent of [`Random::normals`], and
    /// start again wherever the general draws do, so they have no place that needs saving.
    fn single_vectors(&mut self, count: usize) -> &[AlignedSingles];

    /// The generator for every kind of draw except the normals.
    fn general(&mut self) -> &mut Pcg64;

    /// Writes the current place in the sequence of normals to `saved`. That is the generators'
    /// words, followed by the values made but not yet read. It is empty if no normal has been
    /// drawn.
    fn save_normals(&self, saved: &mut Vec<f64>);

    fn restore_normals(&mut self, saved: &[f64]);
}

impl RandomInternals for Random {
    #[inline]
    fn fill_indices(
        &mut self,
        ranges: impl IntoIterator<Item = std::ops::Range<usize>>,
        count: usize,
        out: &mut [usize],
    ) {
        let mut generator = self.general().clone();
        for (range, out) in ranges.into_iter().zip(out.chunks_mut(count)) {
            let bound = range.len() as u64;
            out.fill_with(|| range.start + generator.random_range(0..bound) as usize);
        }
        self.general = Some(generator);
    }

    #[inline]
    fn new(address: Address) -> Self {
        Self {
            general_address: address,
            general: None,
            normals_address: address,
            normals: None,
            buffer: Vec::new(),
            unread: 0..0,
            precision: Precision::Double,
            single_vectors: SingleVectors::default(),
        }
    }

    fn restart(&mut self, address: Address) {
        self.restart_general(address);
        self.normals_address = address;
        self.normals = None;
        self.unread = 0..0;
        self.precision = Precision::Double;
    }

    #[inline]
    fn restart_general(&mut self, address: Address) {
        self.general_address = address;
        self.general = None;
        self.single_vectors.restart();
    }

    #[inline]
    fn draw_in(&mut self, precision: Precision) {
        self.precision = precision;
    }

    fn single_vectors(&mut self, count: usize) -> &[AlignedSingles] {
        self.single_vectors.next(count, || self.general_address.at(SINGLE_VECTORS))
    }

    #[inline]
    fn general(&mut self) -> &mut Pcg64 {
        let address = self.general_address;
        self.general.get_or_insert_with(|| address.generator())
    }

    fn save_normals(&self, saved: &mut Vec<f64>) {
        saved.clear();
        if let Some(normals) = &self.normals {
            saved.extend(normals.words());
            saved.extend_from_slice(&self.buffer[self.unread.clone()]);
        }
    }

    fn restore_normals(&mut self, saved: &[f64]) {
        let (words, unread) = saved.split_at_checked(Normals::WORDS).unwrap_or_default();
        self.normals = (!words.is_empty()).then(|| Normals::from_words(words.iter().copied()));
        self.buffer.resize(self.buffer.len().max(unread.len()), 0.0);
        self.buffer[..unread.len()].copy_from_slice(unread);
        self.unread = 0..unread.len();
    }
}

//! A stream of 32-bit normals that is read in whole vectors.

use super::Address;
use super::normals::Normals;
use super::sharing::fill_vectors;
use crate::kernel::single::AlignedSingles;

/// Gives vectors of sixteen normals. It makes no more than it is asked for, apart from the second
/// vector of a group, since it starts again for every round of batches.
#[derive(Default)]
pub(super) struct SingleVectors {
    generators: Option<Normals>,
    buffer: Vec<AlignedSingles>,
    /// The second vector of the last group, if only its first has been read.
    unread: Option<AlignedSingles>,
}

impl SingleVectors {
    /// Makes the next read start a new sequence.
    #[inline(always)]
    pub fn restart(&mut self) {
        self.generators = None;
    }

    /// The next `count` vectors. A new sequence is seeded from `address`.
    pub fn next(&mut self, count: usize, address: impl FnOnce() -> Address) -> &[AlignedSingles] {
        let generators = self.generators.get_or_insert_with(|| {
            self.unread = None;
            Normals::seeded(&mut address().generator())
        });
        if self.buffer.len() <= count {
            self.buffer.resize(count + 1, AlignedSingles::default());
        }
        let kept = self.unread.map_or(0, |vector| {
            self.buffer[0] = vector;
            1
        });
        let end = kept + count.saturating_sub(kept).next_multiple_of(2);
        fill_vectors(generators, &mut self.buffer[kept..end]);
        self.unread = self.buffer[count..end].first().copied();
        &self.buffer[..count]
    }
}

//! Every random stream has an address, so no draw depends on who else is drawing.

use rand_pcg::Pcg64;

/// What a stream is for. The numbers are part of the random stream, so they never change.
#[derive(Clone, Copy)]
pub enum Purpose {
    Network = 1,
    Problem = 2,
    Split = 3,
    /// The normals for a path's small batches, which all read from this one stream.
    PathNormals = 4,
    /// A path's other draws for one round of small batches.
    SmallBatches = 5,
    /// One chunk of one agent's large batch.
    Chunk = 6,
    Links = 7,
    Algorithm = 8,
    Resampling = 9,
    Solver = 10,
    /// A rule's coin flips in one iteration.
    Coins = 11,
    /// The rows that `test_fraction` holds out.
    TestSet = 12,
    Start = 13,
    /// The choice of which agents are awake in one iteration.
    Sleep = 14,
    /// How long a path's batches take.
    Jitter = 15,
}

/// A 128-bit hash of a seed, a purpose and any number of indices.
#[derive(Clone, Copy)]
pub struct Address {
    high: u64,
    low: u64,
}

/// The output function of SplitMix64: a bijection in which each bit affects all others.
fn scramble(word: u64) -> u64 {
    let word = word.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ (word >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ (word >> 31)
}

impl Address {
    pub fn new(seed: u64, purpose: Purpose) -> Self {
        Self { high: 0, low: 0 }.at(seed).at(purpose as u64)
    }

    /// The address one level below this one, made by hashing in one more `index`.
    #[inline]
    pub fn at(self, index: u64) -> Self {
        let high = scramble(self.high ^ index).wrapping_add(self.low);
        Self { high, low: scramble(high) ^ self.high }
    }

    /// The address as one number, with which to seed another library's generator.
    pub fn seed(self) -> u128 {
        u128::from(self.high) << 64 | u128::from(self.low)
    }

    /// The general-purpose generator at this address. PCG streams that differ only in their
    /// increment are correlated, so both the state and the increment are hashed from the address.
    #[inline]
    pub fn generator(self) -> Pcg64 {
        Pcg64::new(self.at(0).seed(), self.at(1).seed())
    }
}

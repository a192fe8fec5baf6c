//! What an iteration costs.

use gradtrack_model::network::Network;

/// The bits that one uncompressed number counts as, following the convention of papers.
pub const BITS_PER_NUMBER: f64 = 32.0;

/// What each agent uses in one iteration. Start from `Cost::default()`, which is nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Cost {
    batches: u32,
    passes: u32,
    vectors: u32,
    scalars: u32,
}

impl Cost {
    /// Sets the number of batches of gradients, each of the size that the experiment's schedule
    /// gives.
    pub fn batches(self, batches: u32) -> Self {
        Self { batches, ..self }
    }

    /// Sets the number of exact gradients. Each counts as one gradient for each of the agent's
    /// rows, or as a single gradient for a streaming problem.
    pub fn passes(self, passes: u32) -> Self {
        Self { passes, ..self }
    }

    /// Sets the number of vectors of length d that are sent to each neighbour.
    pub fn vectors(self, vectors: u32) -> Self {
        Self { vectors, ..self }
    }

    /// Sets how many single numbers are sent to each neighbour. Each counts as 1/d of a message.
    pub fn scalars(self, scalars: u32) -> Self {
        Self { scalars, ..self }
    }

    /// Adds up this cost, counting each vector as `dimension` numbers.
    pub(crate) fn totals(self, dimension: usize) -> Totals {
        Totals {
            batches: self.batches.into(),
            passes: self.passes.into(),
            numbers: u64::from(self.vectors) * dimension as u64 + u64::from(self.scalars),
        }
    }

    pub(crate) fn usage(self, dimension: usize) -> Usage {
        let Totals { batches, passes, numbers } = self.totals(dimension);
        let (batches, passes, numbers) = (batches as f64, passes as f64, numbers as f64);
        let sent = Traffic::plain(numbers);
        let exchanges = numbers / dimension as f64;
        Usage { batches, passes, sent, exchanges, sweeps: 2.0, ..Usage::default() }
    }
}

/// What each agent uses in one iteration, in the form in which a declared [`Cost`] is checked.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Totals {
    pub batches: u64,
    pub passes: u64,
    /// The numbers sent to each neighbour, whether in vectors or singly.
    pub numbers: u64,
}

/// An amount of communication, in numbers and in bits. A compressed vector counts as the number of
/// plain numbers that it is worth.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Traffic {
    pub numbers: f64,
    pub bits: f64,
}

impl Traffic {
    /// The traffic of sending this many numbers without compression.
    pub fn plain(numbers: f64) -> Self {
        Self { numbers, bits: BITS_PER_NUMBER * numbers }
    }

    #[inline]
    pub fn add(&mut self, times: f64, other: Self) {
        self.numbers += times * other.numbers;
        self.bits += times * other.bits;
    }
}

/// What each agent uses in one iteration or in many. Where a rule's coins decide what runs, these
/// are expected values.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Usage {
    pub batches: f64,
    pub passes: f64,
    /// The gradients drawn in batches whose size the method sets itself. Those batches are not
    /// counted in `batches`.
    pub samples: f64,
    /// What is sent to each neighbour.
    pub sent: Traffic,
    /// The total that the agent sends in order to average over the whole network.
    pub reduced: Traffic,
    /// The number of n × d matrices that are mixed, which the forecast of running time uses.
    pub exchanges: f64,
    /// The arithmetic, for the same forecast. One sweep is about the work of adding two matrices.
    pub sweeps: f64,
}

impl Usage {
    #[inline]
    pub fn add(&mut self, times: f64, other: &Self) {
        self.batches += times * other.batches;
        self.passes += times * other.passes;
        self.samples += times * other.samples;
        self.sent.add(times, other.sent);
        self.reduced.add(times, other.reduced);
        self.exchanges += times * other.exchanges;
        self.sweeps += times * other.sweeps;
    }

    /// Whether any gradient is computed.
    pub fn draws(&self) -> bool {
        self.batches + self.passes + self.samples > 0.0
    }

    /// The messages that an agent sends, counted in vectors of length d and averaged over the
    /// agents.
    pub fn messages(&self, network: &Network, dimension: usize) -> f64 {
        let dimension = dimension as f64;
        network.messages(self.sent.numbers / dimension) + self.reduced.numbers / dimension
    }

    pub fn bits(&self, network: &Network) -> f64 {
        network.messages(self.sent.bits) + self.reduced.bits
    }
}

//! What an iteration costs.

use gradtrack_model::network::Network;

/// As papers count a number.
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
    /// Batches of gradients, each of the size that the experiment's schedule gives.
    pub fn batches(self, batches: u32) -> Self {
        Self { batches, ..self }
    }

    /// Exact gradients. Each counts as the agent's rows, or as one for a streaming problem.
    pub fn passes(self, passes: u32) -> Self {
        Self { passes, ..self }
    }

    /// d-vectors sent to each neighbour.
    pub fn vectors(self, vectors: u32) -> Self {
        Self { vectors, ..self }
    }

    /// Single numbers sent to each neighbour. Each counts as 1/d of a message.
    pub fn scalars(self, scalars: u32) -> Self {
        Self { scalars, ..self }
    }

    /// Batches, passes, and numbers sent to each neighbour.
    pub(crate) fn totals(self, dimension: usize) -> [u64; 3] {
        [
            self.batches.into(),
            self.passes.into(),
            u64::from(self.vectors) * dimension as u64 + u64::from(self.scalars),
        ]
    }

    pub(crate) fn usage(self, dimension: usize) -> Usage {
        let [batches, passes, numbers] = self.totals(dimension).map(|total| total as f64);
        let sent = Traffic::plain(numbers);
        let exchanges = numbers / dimension as f64;
        Usage { batches, passes, sent, exchanges, sweeps: 2.0, ..Usage::default() }
    }
}

/// Numbers sent, and their bits. A compressed vector counts as the numbers that it is worth.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Traffic {
    pub numbers: f64,
    pub bits: f64,
}

impl Traffic {
    pub fn plain(numbers: f64) -> Self {
        Self { numbers, bits: BITS_PER_NUMBER * numbers }
    }

    #[inline]
    pub fn add(&mut self, times: f64, other: Self) {
        self.numbers += times * other.numbers;
        self.bits += times * other.bits;
    }
}

/// What each agent uses in one iteration or many; in expectation, where coins decide.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Usage {
    pub batches: f64,
    pub passes: f64,
    /// Gradients in batches whose size the method sets itself.
    pub samples: f64,
    /// To each neighbour.
    pub sent: Traffic,
    /// In all, to average over the whole network.
    pub reduced: Traffic,
    /// For the forecast of time: matrices mixed, and the like of sums of two matrices.
    pub exchanges: f64,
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

    pub fn draws(&self) -> bool {
        self.batches + self.passes + self.samples > 0.0
    }

    /// In d-vectors, averaged over agents.
    pub fn messages(&self, network: &Network, dimension: usize) -> f64 {
        let dimension = dimension as f64;
        network.messages(self.sent.numbers / dimension) + self.reduced.numbers / dimension
    }

    pub fn bits(&self, network: &Network) -> f64 {
        network.messages(self.sent.bits) + self.reduced.bits
    }
}

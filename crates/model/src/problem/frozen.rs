//! Measures of work, called weights, that are part of random stream 1. **None of this may be
//! retuned.**
//!
//! They decide where batches are cut into chunks, and so which random numbers a sample gets. They
//! also decide which iterations are recorded. Neither is stored with the results, so a change would
//! give old experiments new draws, and put stored curves under the wrong iterations. They need not
//! describe the code's speed: that is the job of [`Workload`](super::Workload).

/// A batch of at least this weight is split into chunks, each with a random stream of its own.
const SPLIT_WEIGHT: u64 = 8192;
/// For `softmax`, a batch of at least this many samples is split instead.
const SPLIT_SAMPLES: u64 = 512;
/// The number of samples in one chunk.
const CHUNK: u64 = 8192;
/// The fewest samples that are summed in 32 bits. Fewer would leave too many lanes idle.
const LEAST_SINGLE_BATCH: u64 = 64;
/// The least samples × dimension that are summed in 32 bits. Less would not repay the setting up.
const LEAST_SINGLE_VALUES: u64 = 256;
/// The number of samples that are summed in 32 bits, before their sum is added to one in 64 bits.
pub const SINGLE_RUN: u64 = 1024;
/// A batch of more than this many times an agent's rows is drawn as a count of how often each row
/// comes up.
const BULK_PASSES: u64 = 8;
/// If scoring one point weighs more than this, some iterations may go unrecorded.
const DEAR_SCORING: u64 = 65_536;
/// The largest dimension at which a quadratic cost counts as scored through its Hessian.
const HESSIAN_DIMENSION: usize = 256;

/// The fixed measures of a problem's work, which decide how its batches are drawn and which
/// iterations are recorded.
pub struct FrozenWeights {
    per_sample: u64,
    /// The weight from which an agent's batch has streams of its own.
    split_from: u64,
    bulk: Bulk,
    scoring: u64,
    /// Even where scoring is dear, an iteration is recorded once the run has grown by one part in
    /// this many since the last record.
    growth_parts: u64,
}

/// Which batches are drawn in bulk: at once from their distribution, not sample by sample.
enum Bulk {
    Never,
    Always,
    /// The batches larger than `BULK_PASSES` times the agent's rows. It holds each agent's number
    /// of rows.
    PastRows(Vec<u64>),
}

/// All that the weights of a data set depend on.
pub struct DataShape {
    pub rows_by_agent: Vec<u64>,
    pub features: usize,
    /// The number of entries that are not zero.
    pub stored_values: usize,
    pub is_quadratic: bool,
    pub has_optimum: bool,
}

pub fn is_drawn_as_counts(size: u64, rows: u64) -> bool {
    size > BULK_PASSES * rows
}

/// Whether single precision computes and sums the gradients of a batch or a chunk in 32 bits. If
/// not, only its normals are made in 32 bits.
#[inline]
pub fn is_summed_in_single(size: u64, dimension: usize) -> bool {
    size >= LEAST_SINGLE_BATCH && size.saturating_mul(dimension as u64) >= LEAST_SINGLE_VALUES
}

impl FrozenWeights {
    /// The weights of a problem that is not a data set. `is_aggregate` says that all its batches
    /// are drawn in bulk.
    pub fn of_stream(dimension: usize, is_aggregate: bool) -> Self {
        let bulk = if is_aggregate { Bulk::Always } else { Bulk::Never };
        Self {
            per_sample: dimension as u64 + 1,
            split_from: SPLIT_WEIGHT,
            bulk,
            scoring: 0,
            growth_parts: 5,
        }
    }

    pub fn of_data(shape: DataShape) -> Self {
        let rows: u64 = shape.rows_by_agent.iter().sum();
        let values = shape.stored_values as u64;
        let hessian_values = (shape.features as u64).pow(2);
        let has_hessian = shape.is_quadratic
            && shape.features <= HESSIAN_DIMENSION
            && hessian_values <= 2 * values;
        let passes = if shape.has_optimum { 1 } else { 2 };
        let scored_values = if has_hessian { hessian_values } else { passes * values + 16 * rows };
        Self {
            per_sample: values / rows + 8,
            split_from: SPLIT_WEIGHT,
            bulk: Bulk::PastRows(shape.rows_by_agent),
            scoring: scored_values / 16,
            growth_parts: 5,
        }
    }

    /// The weights of `softmax`. They make it worth scoring about once for each pass over the rows.
    pub fn of_classes(rows_by_agent: Vec<u64>, stored_values: usize, classes: usize) -> Self {
        let rows: u64 = rows_by_agent.iter().sum();
        let per_sample = classes as u64 * (stored_values as u64 / rows + 8);
        Self {
            per_sample,
            split_from: SPLIT_SAMPLES * per_sample,
            bulk: Bulk::PastRows(rows_by_agent),
            scoring: rows * per_sample / 2,
            growth_parts: 2,
        }
    }

    /// Whether a batch is drawn at once from its distribution. Its samples then do not count
    /// towards the measured throughput.
    #[inline]
    pub fn is_in_bulk(&self, agent: usize, size: u64) -> bool {
        match &self.bulk {
            Bulk::Never => false,
            Bulk::Always => true,
            Bulk::PastRows(rows) => is_drawn_as_counts(size, rows[agent]),
        }
    }

    #[inline]
    fn batch(&self, agent: usize, size: u64) -> u64 {
        let samples = match &self.bulk {
            Bulk::Never => size,
            Bulk::Always => 1,
            Bulk::PastRows(rows) => size.min(BULK_PASSES * rows[agent]),
        };
        samples.saturating_mul(self.per_sample)
    }

    /// The number of samples in each chunk of a batch. It is `None` if the batch is not split, and
    /// is drawn from its path's stream.
    #[inline]
    pub fn chunk_length(&self, agent: usize, size: u64) -> Option<u64> {
        let is_split = self.batch(agent, size) >= self.split_from;
        is_split.then(|| if self.is_in_bulk(agent, size) { size } else { CHUNK })
    }

    /// Whether `record_every = "auto"` leaves out the iterations that are not worth scoring.
    pub fn thins_recording(&self) -> bool {
        self.scoring > DEAR_SCORING
    }

    /// Whether an iteration should be recorded although scoring is dear. It should once the run has
    /// grown enough since the last record, or has done twice the work that scoring takes.
    pub fn is_worth_scoring(&self, since: &SinceRecorded) -> bool {
        let drawing = since.gradients * self.batch(0, since.batch) as f64 / since.batch as f64;
        let stepping = since.iterations as f64 * since.state_size as f64;
        self.growth_parts * since.iterations >= since.last_recorded
            || drawing + stepping >= 2.0 * self.scoring as f64
    }
}

/// What a run has done since it last recorded an iteration.
pub struct SinceRecorded {
    pub last_recorded: u64,
    pub iterations: u64,
    /// The gradients drawn by all agents together.
    pub gradients: f64,
    /// The size of the first agent's latest batch, or its number of rows if gradients are exact.
    pub batch: u64,
    /// Agents × dimension.
    pub state_size: usize,
}

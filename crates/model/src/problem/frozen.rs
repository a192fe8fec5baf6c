//! Weights of work that are part of random stream 1. **None of this may be retuned.**
//!
//! They decide where batches are cut into chunks, and so which random numbers a sample meets, and
//! which iterations are recorded. No record stores either, so a change would give old experiments
//! new draws, and put stored curves under the wrong iterations. They need not describe the code's
//! speed: that is the job of [`Workload`](super::Workload).

/// From this weight, an agent's batch has streams of its own.
const SPLIT_WEIGHT: u64 = 8192;
/// The same for `softmax`, in samples.
const SPLIT_SAMPLES: u64 = 512;
/// Samples in one such stream.
const CHUNK: u64 = 8192;
/// A batch of more than this many times an agent's rows is drawn as counts of rows.
const BULK_PASSES: u64 = 8;
/// Above this weight of scoring one point, iterations may go unrecorded.
const DEAR_SCORING: u64 = 65_536;
/// The largest dimension at which a quadratic cost counts as scored through its Hessian.
const HESSIAN_DIMENSION: usize = 256;

pub struct FrozenWeights {
    per_sample: u64,
    /// The weight from which an agent's batch has streams of its own.
    split_from: u64,
    bulk: Bulk,
    scoring: u64,
    /// Dear scoring is done once a run has gone further by one in so many parts.
    growth_parts: u64,
}

/// Which batches are drawn in law, not sample by sample.
enum Bulk {
    Never,
    Always,
    /// Those past `BULK_PASSES` times these rows of each agent.
    PastRows(Vec<u64>),
}

/// All that the weights of a data set depend on.
pub struct DataShape {
    pub rows_by_agent: Vec<u64>,
    pub features: usize,
    /// The entries that are not zero.
    pub stored_values: usize,
    pub is_quadratic: bool,
    pub has_optimum: bool,
}

pub fn is_drawn_as_counts(size: u64, rows: u64) -> bool {
    size > BULK_PASSES * rows
}

impl FrozenWeights {
    /// For a problem that is no data set.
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

    /// For `softmax`. Scoring is then worth it about once for each pass over the rows.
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

    /// Whether a batch is drawn in law. It is then no throughput.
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

    /// The samples in each chunk of a batch; `None` if it shares its path's stream.
    #[inline]
    pub fn chunk_length(&self, agent: usize, size: u64) -> Option<u64> {
        let is_split = self.batch(agent, size) >= self.split_from;
        is_split.then(|| if self.is_in_bulk(agent, size) { size } else { CHUNK })
    }

    /// Whether `record_every = "auto"` leaves out the iterations that are not worth scoring.
    pub fn thins_recording(&self) -> bool {
        self.scoring > DEAR_SCORING
    }

    /// Once the run has gone far enough, or has worked for twice what scoring weighs.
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
    /// Of all agents.
    pub gradients: f64,
    /// The first agent's latest batch, or its rows if gradients are exact.
    pub batch: u64,
    /// Agents × dimension.
    pub state_size: usize,
}

//! What is kept of a path while it is paused, and after it has ended.

use std::sync::Arc;

use gradtrack_engine::iteration::{State, StateInternals};
use gradtrack_engine::metric::Scores;
use gradtrack_numeric::linear::Matrix;

/// An upper bound on the bytes that record a path's place in its stream of normal variates,
/// including those that have been generated but not yet used.
const NORMALS_BYTES: usize = 4096;

/// A path between two iterations.
#[derive(Clone, Debug, PartialEq)]
pub struct Snapshot {
    pub iteration: u64,
    pub state: State,
    pub draws: u64,
    pub normals: Vec<f64>,
    pub curve: Scores,
}

impl Snapshot {
    /// The approximate bytes of a snapshot whose state has this many `values`, not counting its
    /// curve. The figure is the same for every path of a run.
    pub fn bytes_with(values: usize) -> usize {
        NORMALS_BYTES + values * size_of::<f64>()
    }

    pub fn bytes(&self) -> usize {
        Self::bytes_with(self.state.values()) + size_of_val(self.curve.values())
    }
}

/// How a path ended: what it takes to carry it on to a later stop.
#[derive(Clone, Debug, PartialEq)]
pub enum End {
    /// The path reached its stop. The snapshot's curve holds only the first row, against which
    /// divergence is judged. The paths of a deterministic run all share one snapshot, since a
    /// thread holds them at once.
    Alive(Arc<Snapshot>),
    /// The path diverged after this many sound rows.
    Diverged { rows: usize },
}

impl End {
    pub fn snapshot(&self) -> Option<&Snapshot> {
        match self {
            Self::Alive(snapshot) => Some(snapshot),
            Self::Diverged { .. } => None,
        }
    }
}

/// All that is left of a path that has ended.
pub struct Outcome {
    pub curve: Scores,
    pub has_diverged: bool,
    /// What it takes to carry the path on, or `None` if its last state is too large to keep.
    pub end: Option<End>,
    pub end_bytes: usize,
    /// The agents' last estimates X.
    pub last_iterates: Matrix,
    /// The number of gradients that the path drew one by one, as opposed to exactly or in bulk.
    pub one_by_one: u64,
}

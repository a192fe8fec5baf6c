//! A path at rest.

use gradtrack_engine::iteration::{State, StateInternals};
use gradtrack_engine::metric::Scores;
use gradtrack_numeric::linear::Matrix;

/// More than the place in a path's normals takes, with those made but not yet read.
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
    /// About the room that one takes whose state has so many `values`, without its curve. It is
    /// the same on every path of a run.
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
    /// Its curve holds only the first row, by which divergence is judged.
    Alive(Snapshot),
    /// After this many sound rows.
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
    /// `None` if its last state is too large to keep.
    pub end: Option<End>,
    pub end_bytes: usize,
    /// X.
    pub last_iterates: Matrix,
    /// The gradients that it drew one by one.
    pub one_by_one: u64,
}

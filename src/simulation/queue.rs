//! The queue from which workers take blocks, and to which they return them. It is in this process,
//! or on rank 0 under MPI.

use gradtrack_base::error::Result;

use super::{Block, BlockId, RunKey};

pub trait BlockQueue: Sync {
    /// Takes the next block to work on, with the work that it already holds. Returns `None` if no
    /// block is left, or if the next one does not meet the `wish`.
    fn take(&self, wish: Wish) -> Option<(BlockId, Block)>;
    /// Stores a block as far as it has got. `is_dear` asks that it survive a power cut, since it
    /// took long to compute.
    fn keep(&self, id: BlockId, block: &Block, is_dear: bool) -> Result<()>;
}

/// Which block a thread asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wish {
    Any,
    /// Another block of this run, for a thread that holds `held` of them and has no use for fewer
    /// than `least` in all.
    Beside {
        run: RunKey,
        held: usize,
        least: usize,
    },
    /// This block, for a thread that will then hold it and `held` others, if it gets the rest of
    /// its bundle too.
    Exactly {
        id: BlockId,
        held: usize,
    },
    /// This block, however many the thread holds, since it belongs with one that it has just taken.
    Completing(BlockId),
}

#[cfg(feature = "mpi")]
impl Wish {
    pub fn to_bytes(self) -> Vec<u8> {
        let words = match self {
            Self::Any => return Vec::new(),
            Self::Beside { run, held, least } => [0, run.0, held as u64, least as u64],
            Self::Exactly { id, held } => [1, id.run.0, held as u64, id.index as u64],
            Self::Completing(id) => [2, id.run.0, 0, id.index as u64],
        };
        words.map(u64::to_le_bytes).concat()
    }

    pub fn from_bytes(bytes: &[u8]) -> Self {
        let Some(words) = bytes.as_chunks().0.as_array() else { return Self::Any };
        let [kind, run, held, last] = words.map(u64::from_le_bytes);
        let (run, held, last) = (RunKey(run), held as usize, last as usize);
        match kind {
            0 => Self::Beside { run, held, least: last },
            1 => Self::Exactly { id: BlockId { run, index: last }, held },
            _ => Self::Completing(BlockId { run, index: last }),
        }
    }
}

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
}

#[cfg(feature = "mpi")]
impl Wish {
    pub fn to_bytes(self) -> Vec<u8> {
        let Self::Beside { run, held, least } = self else { return Vec::new() };
        [run.0, held as u64, least as u64].map(u64::to_le_bytes).concat()
    }

    pub fn from_bytes(bytes: &[u8]) -> Self {
        let Some(words) = bytes.as_chunks().0.as_array() else { return Self::Any };
        let [run, held, least] = words.map(u64::from_le_bytes);
        Self::Beside { run: RunKey(run), held: held as usize, least: least as usize }
    }
}

//! Where workers get blocks and return them: a queue here, or rank 0 under MPI.

use gradtrack_base::error::Result;

use super::{Block, BlockId, RunKey};

pub trait BlockQueue: Sync {
    /// The next block to work on, as far as it has got, if it is as wished.
    fn take(&self, wish: Wish) -> Option<(BlockId, Block)>;
    fn keep(&self, id: BlockId, block: &Block, is_dear: bool) -> Result<()>;
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wish {
    Any,
    /// Another of this run, for a thread that holds so many, and has no use for fewer than `least`.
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

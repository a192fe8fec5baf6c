//! Blocks that were read before a run, and wait in memory for a worker or for the summary.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use crate::simulation::{Block, BlockId};

/// The most bytes that are held, so that a resume takes bounded memory. A block that does not fit
/// is read again when it is needed.
const MOST_BYTES: usize = 256 << 20;

#[derive(Default)]
pub struct Held(Mutex<Blocks>);

#[derive(Default)]
struct Blocks {
    by_id: HashMap<BlockId, Block>,
    bytes: usize,
}

impl Held {
    /// Holds the block if there is room. Any earlier version is dropped either way.
    pub fn put(&self, id: BlockId, block: Block) {
        self.take(id);
        let mut blocks = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let bytes = blocks.bytes + block.bytes();
        if bytes <= MOST_BYTES {
            blocks.bytes = bytes;
            blocks.by_id.insert(id, block);
        }
    }

    pub fn take(&self, id: BlockId) -> Option<Block> {
        let mut blocks = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let block = blocks.by_id.remove(&id)?;
        blocks.bytes -= block.bytes();
        Some(block)
    }
}

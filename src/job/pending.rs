//! The order in which blocks are handed out.

use std::collections::{HashSet, VecDeque};

use crate::simulation::{BlockId, Wish};

/// The blocks that no thread has taken yet.
#[derive(Default)]
pub struct Pending {
    /// The blocks in their order, among which are some that were taken out of turn.
    order: VecDeque<BlockId>,
    untaken: HashSet<BlockId>,
}

impl Pending {
    pub fn extend(&mut self, blocks: Vec<BlockId>) {
        self.untaken.extend(&blocks);
        self.order.extend(blocks);
    }

    pub fn count(&self) -> usize {
        self.untaken.len()
    }

    /// Takes a block that meets the `wish`, unless the thread would then hold more than its
    /// `fair_share`.
    pub fn take(&mut self, wish: Wish, fair_share: usize) -> Option<BlockId> {
        while self.order.front().is_some_and(|id| !self.untaken.contains(id)) {
            self.order.pop_front();
        }
        let id = match wish {
            Wish::Any => *self.order.front()?,
            Wish::Beside { run, held, least } => {
                let mut next = self.order.iter().filter(|id| self.untaken.contains(id)).peekable();
                let ends = [**next.peek()?, *next.nth(least.saturating_sub(held + 1))?];
                let is_fair = (held + 1).max(least) <= fair_share;
                (is_fair && ends.iter().all(|id| id.run == run)).then_some(ends[0])?
            }
            Wish::Exactly { id, held } => (held < fair_share).then_some(id)?,
            Wish::Completing(id) => id,
        };
        self.untaken.take(&id)
    }
}

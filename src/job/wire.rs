//! What MPI ranks send each other, as bytes.

use std::collections::HashMap;

use crate::experiment::plan::Plan;
use crate::simulation::{Block, BlockId, Effort, RunKey, Spent};
use crate::store::Records;

pub fn to_bytes(words: impl IntoIterator<Item = u64>) -> Vec<u8> {
    words.into_iter().flat_map(u64::to_le_bytes).collect()
}

pub fn words_in(bytes: &[u8]) -> Vec<u64> {
    bytes.as_chunks().0.iter().copied().map(u64::from_le_bytes).collect()
}

pub fn effort_to_bytes(effort: &Effort) -> Vec<u8> {
    let by_plan = effort.by_plan.iter().flat_map(|spent| [spent.one_by_one, spent.nanoseconds]);
    to_bytes([effort.threads as u64].into_iter().chain(by_plan))
}

pub fn effort_in(bytes: &[u8]) -> Effort {
    let words = words_in(bytes);
    let Some((&threads, by_plan)) = words.split_first() else { return Effort::default() };
    let spent = |&[one_by_one, nanoseconds]: &[u64; 2]| Spent { one_by_one, nanoseconds };
    Effort { by_plan: by_plan.as_chunks().0.iter().map(spent).collect(), threads: threads as usize }
}

/// Writes and reads the blocks of several plans.
pub struct AllRecords {
    by_run: HashMap<RunKey, Records>,
    /// The first plan's format, which is used for a run that belongs to no plan. Whoever takes such
    /// a block then refuses it.
    first: Records,
}

impl AllRecords {
    pub fn of(plans: &[Plan]) -> Self {
        let records_of = |plan: &Plan| Records::new(plan.network.agents(), &plan.problem_facts());
        let mut by_run = HashMap::new();
        for plan in plans {
            let records = records_of(plan);
            let keys = plan.runs.iter().map(|run| RunKey::new(&plan.identity, &run.identity));
            by_run.extend(keys.map(|key| (key, records)));
        }
        Self { by_run, first: records_of(&plans[0]) }
    }

    fn for_block(&self, id: BlockId) -> Records {
        self.by_run.get(&id.run).copied().unwrap_or(self.first)
    }

    pub fn encode(&self, id: BlockId, block: &Block) -> Vec<u8> {
        self.for_block(id).encode(id, block)
    }

    pub fn decode(&self, bytes: &[u8]) -> Option<(BlockId, Block)> {
        self.for_block(Records::id_in(bytes)?).decode(bytes)
    }
}

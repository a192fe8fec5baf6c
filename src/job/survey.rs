//! Finds how far a block has got, under this stop or an earlier one, and words that for the user.

use std::collections::BTreeMap;

use gradtrack_base::phrase::counted;

use crate::simulation::{Block, BlockId, Restart, RunKey};
use crate::store::Store;

/// A block to go on from.
pub struct Found {
    pub block: Block,
    pub origin: Origin,
}

#[derive(PartialEq)]
pub enum Origin {
    /// The block is this stop's own record, or is empty because nothing is stored.
    Own,
    /// The block comes from an earlier stop's record, which held this many paths.
    Shorter { paths: u64 },
    /// The block is empty, although an earlier stop had finished this many paths.
    Lost { paths: u64, reason: Restart },
    /// The block is empty, although this many paths are stored, since they lack a metric.
    Unmeasured { paths: u64 },
}

/// A run's key and recorded iterations under this stop, and under the earlier stops that are still
/// stored, furthest first.
pub struct Stops<'a> {
    pub key: RunKey,
    pub recorded: &'a [u64],
    pub shorter: Vec<(RunKey, &'a [u64])>,
    /// The columns that stored paths must have to be of use.
    pub extras: &'a [String],
}

impl Stops<'_> {
    /// Finds the record that got furthest, of all those of a block of `wanted` paths. That need not
    /// be the latest stop's, if the stop came down again and more was done there.
    pub fn find(&self, index: usize, wanted: u64, store: &dyn Store) -> Found {
        let current = store.load(BlockId { run: self.key, index });
        let mut best = Found { block: current, origin: Origin::Own };
        let unmeasured = |block: &Block| {
            let paths = block.paths_done() + block.begun().count() as u64;
            Found { block: Block::default(), origin: Origin::Unmeasured { paths } }
        };
        if !best.block.has_columns(self.extras) {
            best = unmeasured(&best.block);
        }
        if best.block.moments.paths == wanted {
            return best;
        }
        for &(run, recorded) in &self.shorter {
            let block = store.load(BlockId { run, index });
            // A block that is halfway between two stops has no single stop that its paths could go
            // on from.
            if block.is_empty() || block.extension.is_some() {
                continue;
            }
            if !block.has_columns(self.extras) {
                best = if best.block.is_empty() { unmeasured(&block) } else { best };
                continue;
            }
            let finished = block.moments.paths;
            let paths = finished + u64::from(block.unfinished.is_some());
            match self.carry_on(block, recorded) {
                Ok(block)
                    if best.block.is_empty() || self.reach(&block) > self.reach(&best.block) =>
                {
                    best = Found { block, origin: Origin::Shorter { paths } };
                }
                Err(reason) if best.block.is_empty() => {
                    best.origin = Origin::Lost { paths: finished, reason };
                }
                _ => {}
            }
        }
        best
    }

    /// Prepares a block to go on to this stop. `recorded` holds the iterations that it recorded
    /// under its earlier one.
    fn carry_on(&self, block: Block, recorded: &[u64]) -> Result<Block, Restart> {
        if recorded == self.recorded {
            return Ok(block);
        }
        let shared_rows = recorded.iter().zip(self.recorded).filter(|(old, new)| old == new);
        block.extended(shared_rows.count())
    }

    /// The total number of iterations that a block's paths have done.
    fn reach(&self, block: &Block) -> u64 {
        let begun: u64 = block.begun().map(|path| path.iteration).sum();
        block.paths_done() * self.recorded.last().unwrap_or(&0) + begun
    }
}

/// Counts the paths of all runs by how much of them is stored.
#[derive(Default)]
pub struct Survey {
    wanted: u64,
    stored: u64,
    begun: u64,
    carried_on: u64,
    unmeasured: u64,
    restarted: BTreeMap<Restart, u64>,
}

impl Survey {
    pub fn count(&mut self, found: &Found, wanted: u64) {
        self.wanted += wanted;
        match found.origin {
            Origin::Own => {
                self.stored += found.block.paths_done();
                self.begun += found.block.begun().count() as u64;
            }
            Origin::Unmeasured { paths } => self.unmeasured += paths,
            Origin::Shorter { paths } => self.carried_on += paths,
            Origin::Lost { paths, reason } => *self.restarted.entry(reason).or_default() += paths,
        }
    }

    pub fn add(&mut self, other: Self) {
        self.wanted += other.wanted;
        self.stored += other.stored;
        self.begun += other.begun;
        self.carried_on += other.carried_on;
        self.unmeasured += other.unmeasured;
        for (reason, paths) in other.restarted {
            *self.restarted.entry(reason).or_default() += paths;
        }
    }

    /// Says how many paths are stored already, if any are.
    pub fn resumption(&self) -> Option<String> {
        let Self { wanted, stored, begun, .. } = *self;
        let also = if begun > 0 { format!(", and {begun} begun") } else { String::new() };
        (stored + begun > 0)
            .then(|| format!("resuming: {stored} of {wanted} paths are already stored{also}"))
    }

    /// Says what becomes of the stored paths that cannot be taken as they are.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if self.carried_on > 0 {
            let paths = counted(self.carried_on as usize, "path");
            notes.push(format!("`stop` was raised: continuing {paths} from the stored states"));
        }
        if self.unmeasured > 0 {
            let paths = counted(self.unmeasured as usize, "stored path");
            notes.push(format!(
                "a metric is new or has another formula: simulating {paths} again to measure it"
            ));
        }
        for (reason, &paths) in &self.restarted {
            let cause = match reason {
                Restart::TooLarge => "their last states would have taken too much disk or time",
                Restart::OldFormat => "the release that stored them kept no last states",
            };
            notes.push(recomputing(&counted(paths as usize, "path"), cause));
        }
        notes
    }
}

pub fn recomputing(paths: &str, cause: &str) -> String {
    format!(
        "`stop` was raised: recomputing {paths} from the start, since {cause}; the old results \
         stay until the new ones are whole"
    )
}

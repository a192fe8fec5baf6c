//! Chooses a record's format, and checks that the record fits its problem.

use gradtrack_engine::iteration::StateInternals;
use gradtrack_engine::metric::{Scores, main_metric};

use super::words::{Reader, Writer};
use super::{format_1, format_2};
use crate::results::ProblemFacts;
use crate::simulation::{Block, BlockId, Snapshot};

/// Writes and reads the records of one problem.
#[derive(Clone, Copy)]
pub struct Records {
    pub(super) agents: usize,
    pub(super) dimension: usize,
    pub(super) has_optimum: bool,
}

impl Records {
    pub fn new(agents: usize, problem: &ProblemFacts) -> Self {
        Self { agents, dimension: problem.dimension, has_optimum: problem.optimum.is_some() }
    }

    pub fn encode(self, id: BlockId, block: &Block) -> Vec<u8> {
        let mut writer = Writer::with_capacity(block.bytes());
        writer.words(&[format_2::MAGIC, id.run.0, id.index as u64, self.dimension as u64]);
        format_2::write(&mut writer, block);
        writer.sealed()
    }

    /// Reads the id of the block that a record holds, without needing to know its problem.
    #[cfg(feature = "mpi")]
    pub fn id_in(bytes: &[u8]) -> Option<BlockId> {
        let mut reader = Reader::unsealed(bytes)?;
        reader.word()?;
        reader.id()
    }

    /// Reads a record, or returns `None` if it is damaged or belongs to another problem.
    pub fn decode(self, bytes: &[u8]) -> Option<(BlockId, Block)> {
        let mut reader = Reader::unsealed(bytes)?;
        let magic = reader.word()?;
        let id = reader.id()?;
        let block = match magic {
            format_1::MAGIC => format_1::read(&mut reader, self.has_optimum)?,
            format_2::MAGIC if reader.size()? == self.dimension => format_2::read(&mut reader)?,
            _ => return None,
        };
        self.fits(&block).then_some((id, block))
    }

    fn fits(self, block: &Block) -> bool {
        let size = self.agents * self.dimension;
        let has_main = |scores: &Scores| scores.position(main_metric(self.has_optimum)).is_some();
        let can_resume = |snapshot: &Snapshot| {
            let x = snapshot.state.matrices().first();
            has_main(&snapshot.curve) && x.is_some_and(|x| x.values().len() == size)
        };
        [0, size].contains(&block.final_iterates.len())
            && (block.moments.paths == 0 || has_main(&block.moments.mean))
            && block.begun().all(can_resume)
    }
}

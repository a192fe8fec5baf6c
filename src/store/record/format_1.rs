//! Records of format 1, which are read but no longer written.
//!
//! After the run's key and the block's index come the number of paths, the number that diverged,
//! whether the method has a tracker, the means, the deviations, the final iterates, and any
//! unfinished path. Each row of scores has five unnamed numbers, with zeros for the metrics that a
//! run lacks.

use gradtrack_engine::metric::Scores;
use gradtrack_engine::metric::kinds::{
    consensus, error, gradient_norm, optimality, suboptimality, tracking,
};

use super::words::Reader;
use crate::simulation::{Block, Ends, Moments, Restart};

pub const MAGIC: u64 = u64::from_le_bytes(*b"gtblock1");

pub fn read(reader: &mut Reader, has_optimum: bool) -> Option<Block> {
    let scores = |reader: &mut Reader, has_tracker: bool| {
        let columns = [
            has_optimum.then_some(&error::METRIC),
            has_optimum.then_some(&optimality::METRIC),
            Some(&consensus::METRIC),
            has_tracker.then_some(&tracking::METRIC),
            Some(if has_optimum { &suboptimality::METRIC } else { &gradient_norm::METRIC }),
        ];
        Scores::from_columns(&columns, reader.floats()?)
    };
    let paths = reader.word()?;
    let diverged = reader.word()?;
    let has_tracker = reader.flag()?;
    let mean = scores(reader, has_tracker)?;
    let deviations = scores(reader, has_tracker)?;
    Some(Block {
        moments: Moments { paths, diverged, mean, deviations },
        final_iterates: reader.floats()?,
        unfinished: reader.optional(|reader| reader.snapshot(scores))?,
        ends: if paths == 0 { Ends::default() } else { Ends::Lacking(Restart::OldFormat) },
        extension: None,
    })
}

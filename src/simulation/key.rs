//! How work is named: a run by its key, and its paths by blocks.

use std::ops::Range;

use gradtrack_numeric::random::STREAM_VERSION;
use serde_json::{Value as Json, json};
use xxhash_rust::xxh3::xxh3_128;

use crate::experiment::plan::SINGLE_PATHS;

/// A hash of everything that decides a run's paths, so that one run's stored work can never be
/// mistaken for another's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RunKey(pub u64);

impl RunKey {
    pub fn new(instance: &Json, run: &Json) -> Self {
        let mut identity = json!([STREAM_VERSION, instance, run]);
        identity.sort_all_objects();
        Self(xxh3_128(identity.to_string().as_bytes()) as u64)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlockId {
    pub run: RunKey,
    pub index: usize,
}

/// The range of paths in each block. After the single paths, a block that begins at path p holds
/// about √p paths, so that memory grows slowly. The bounds depend only on the block's index, so
/// asking for more paths only extends the last block and adds new ones.
pub fn block_bounds(paths: u64) -> Vec<Range<u64>> {
    let end_of = |start: u64| start + if start < SINGLE_PATHS { 1 } else { start.isqrt() };
    let starts = std::iter::successors(Some(0), |&start| Some(end_of(start)))
        .take_while(|&start| start < paths);
    starts.map(|start| start..end_of(start).min(paths)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_tile_the_paths_whatever_their_number() {
        let few = block_bounds(1000);
        let many = block_bounds(100_000);
        assert_eq!(few[..few.len() - 1], many[..few.len() - 1]);
        assert!(many.windows(2).all(|pair| pair[0].end == pair[1].start));
        assert_eq!(
            (many[255].clone(), many[256].clone(), many.last().unwrap().end),
            (255..256, 256..272, 100_000)
        );
    }
}

//! A block as bytes, for the store and for MPI. The layout is part of the store's format.
//!
//! A record is little-endian 64-bit words. Lists start with their length, and the last two words
//! are an XXH3-128 hash of all before them.

use serde_json::{Value as Json, json};
use xxhash_rust::xxh3::xxh3_128;

use super::Block;
use super::path::Snapshot;
use super::scorer::Scores;
use crate::algorithm::State;
use crate::linear::Matrix;
use crate::random::STREAM_VERSION;

const MAGIC: u64 = u64::from_le_bytes(*b"gtblock1");

/// A hash of all that decides a run's paths, so work can never be taken for another run's.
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

struct Writer(Vec<u8>);

impl Writer {
    fn words(&mut self, words: &[u64]) {
        words.iter().for_each(|word| self.0.extend_from_slice(&word.to_le_bytes()));
    }

    fn floats(&mut self, values: &[f64]) {
        self.words(&[values.len() as u64]);
        self.0.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    }
}

pub fn encode(id: BlockId, block: &Block) -> Vec<u8> {
    let mut writer = Writer(Vec::with_capacity(
        size_of::<Scores>() * (block.mean.len() + block.deviations.len()) + 128,
    ));
    writer.words(&[
        MAGIC,
        id.run.0,
        id.index as u64,
        block.paths,
        block.diverged,
        block.has_tracker.into(),
    ]);
    for values in
        [block.mean.as_flattened(), block.deviations.as_flattened(), &block.final_iterates]
    {
        writer.floats(values);
    }
    writer.words(&[block.unfinished.is_some().into()]);
    if let Some(Snapshot { iteration, state, draws, normals, curve }) = &block.unfinished {
        writer.words(&[*iteration, *draws, state.has_tracker.into(), state.parts.len() as u64]);
        for part in &state.parts {
            writer.words(&[part.rows() as u64, part.columns() as u64]);
            writer.floats(part.values());
        }
        writer.floats(normals);
        writer.floats(curve.as_flattened());
    }
    let hash = xxh3_128(&writer.0);
    writer.0.extend_from_slice(&hash.to_le_bytes());
    writer.0
}

struct Reader<'a>(&'a [[u8; 8]]);

impl Reader<'_> {
    fn word(&mut self) -> Option<u64> {
        self.0.split_off_first().map(|bytes| u64::from_le_bytes(*bytes))
    }

    fn floats(&mut self) -> Option<Vec<f64>> {
        let length = self.word()? as usize;
        Some(self.0.split_off(..length)?.iter().map(|bytes| f64::from_le_bytes(*bytes)).collect())
    }

    fn scores(&mut self) -> Option<Vec<Scores>> {
        Some(self.floats()?.as_chunks().0.to_vec())
    }

    fn matrix(&mut self) -> Option<Matrix> {
        let (rows, columns, values) =
            (self.word()? as usize, self.word()? as usize, self.floats()?);
        (rows.checked_mul(columns)? == values.len())
            .then(|| Matrix::from_values(rows, columns, values))
    }

    fn snapshot(&mut self) -> Option<Snapshot> {
        let (iteration, draws, has_tracker) = (self.word()?, self.word()?, self.word()? == 1);
        let parts = (0..self.word()?).map(|_| self.matrix()).collect::<Option<_>>()?;
        Some(Snapshot {
            iteration,
            state: State { parts, has_tracker },
            draws,
            normals: self.floats()?,
            curve: self.scores()?,
        })
    }
}

/// `None` if the record is damaged.
pub fn decode(bytes: &[u8]) -> Option<(BlockId, Block)> {
    let (body, hash) = bytes.split_last_chunk::<16>()?;
    let mut reader = Reader(body.as_chunks().0);
    if xxh3_128(body) != u128::from_le_bytes(*hash) || reader.word()? != MAGIC {
        return None;
    }
    let id = BlockId { run: RunKey(reader.word()?), index: reader.word()? as usize };
    let block = Block {
        paths: reader.word()?,
        diverged: reader.word()?,
        has_tracker: reader.word()? == 1,
        mean: reader.scores()?,
        deviations: reader.scores()?,
        final_iterates: reader.floats()?,
        unfinished: if reader.word()? == 1 { Some(reader.snapshot()?) } else { None },
    };
    Some((id, block))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_record_round_trips_and_any_damage_is_seen() {
        let state = State::with_tracker([Matrix::identity(2), Matrix::zeros(2, 1)]);
        let unfinished = Some(Snapshot {
            iteration: 7,
            state,
            draws: 8,
            normals: vec![0.5],
            curve: vec![[1.0; 5]],
        });
        let mut block = Block { final_iterates: vec![3.0, 4.0], unfinished, ..Block::default() };
        block.add_path(&[[0.25; 5]], false);
        block.add_path(&[[0.75; 5]], true);
        let id = BlockId { run: RunKey(9), index: 3 };
        let bytes = encode(id, &block);
        assert_eq!(decode(&bytes), Some((id, block)));
        for position in 0..bytes.len() {
            let mut flipped = bytes.clone();
            flipped[position] ^= 1;
            assert_eq!((decode(&flipped), decode(&bytes[..position])), (None, None));
        }
    }
}

//! Writes and reads the 64-bit words that records of every format are made of.

use gradtrack_base::host::large_vector;
use gradtrack_engine::iteration::{State, StateInternals};
use gradtrack_engine::metric::Scores;
use gradtrack_numeric::linear::{Matrix, MatrixInternals};
use xxhash_rust::xxh3::xxh3_128;

use crate::simulation::{BlockId, RunKey, Snapshot};

pub struct Writer(Vec<u8>);

impl Writer {
    pub fn with_capacity(bytes: usize) -> Self {
        Self(large_vector(bytes))
    }

    pub fn words(&mut self, words: &[u64]) {
        words.iter().for_each(|word| self.0.extend_from_slice(&word.to_le_bytes()));
    }

    pub fn floats(&mut self, values: &[f64]) {
        self.words(&[values.len() as u64]);
        self.0.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    }

    /// Writes the text's length in bytes, and then the bytes, padded with zeros to whole words.
    pub fn text(&mut self, text: &str) {
        self.words(&[text.len() as u64]);
        self.0.extend_from_slice(text.as_bytes());
        self.0.resize(self.0.len().next_multiple_of(8), 0);
    }

    /// Writes a word that says whether there is an item, and then the item.
    pub fn optional<T>(&mut self, item: Option<&T>, write: impl FnOnce(&mut Self, &T)) {
        self.words(&[item.is_some().into()]);
        item.inspect(|item| write(self, item));
    }

    /// Writes all of a snapshot but its curve, which the caller must write next.
    pub fn snapshot_before_curve(&mut self, snapshot: &Snapshot) {
        let (parts, has_tracker) = (snapshot.state.matrices(), snapshot.state.has_tracker());
        self.words(&[snapshot.iteration, snapshot.draws, u64::from(has_tracker)]);
        self.words(&[parts.len() as u64]);
        for part in parts {
            self.words(&[part.rows() as u64, part.columns() as u64]);
            self.floats(part.values());
        }
        self.floats(&snapshot.normals);
    }

    pub fn sealed(mut self) -> Vec<u8> {
        let hash = xxh3_128(&self.0);
        self.0.extend_from_slice(&hash.to_le_bytes());
        self.0
    }
}

/// Reads a record word by word. Every method returns `None` if the words do not hold what it
/// expects.
pub struct Reader<'a>(&'a [[u8; 8]]);

impl<'a> Reader<'a> {
    pub fn unsealed(bytes: &'a [u8]) -> Option<Self> {
        let (body, hash) = bytes.split_last_chunk::<16>()?;
        (xxh3_128(body) == u128::from_le_bytes(*hash)).then_some(Self(body.as_chunks().0))
    }

    pub fn word(&mut self) -> Option<u64> {
        self.0.split_off_first().map(|bytes| u64::from_le_bytes(*bytes))
    }

    pub fn size(&mut self) -> Option<usize> {
        self.word()?.try_into().ok()
    }

    pub fn flag(&mut self) -> Option<bool> {
        Some(self.word()? == 1)
    }

    pub fn id(&mut self) -> Option<BlockId> {
        Some(BlockId { run: RunKey(self.word()?), index: self.size()? })
    }

    pub fn floats(&mut self) -> Option<Vec<f64>> {
        let length = self.size()?;
        Some(self.0.split_off(..length)?.iter().map(|bytes| f64::from_le_bytes(*bytes)).collect())
    }

    pub fn text(&mut self) -> Option<&'a str> {
        let length = self.size()?;
        let words = self.0.split_off(..length.div_ceil(8))?;
        str::from_utf8(&words.as_flattened()[..length]).ok()
    }

    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.word()?).map(|_| item(self)).collect()
    }

    pub fn optional<T>(&mut self, item: impl FnOnce(&mut Self) -> Option<T>) -> Option<Option<T>> {
        if self.flag()? { item(self).map(Some) } else { Some(None) }
    }

    fn matrix(&mut self) -> Option<Matrix> {
        let rows = self.size()?;
        let columns = self.size()?;
        let values = self.floats()?;
        let is_whole = rows.checked_mul(columns)? == values.len();
        is_whole.then(|| Matrix::from_values(rows, columns, values))
    }

    /// Reads a snapshot. The formats differ only in its curve, which is read by `curve`. That
    /// function is told whether the state has a tracker.
    pub fn snapshot(
        &mut self,
        curve: impl FnOnce(&mut Self, bool) -> Option<Scores>,
    ) -> Option<Snapshot> {
        let iteration = self.word()?;
        let draws = self.word()?;
        let has_tracker = self.flag()?;
        let state = State::from_matrices(self.list(Self::matrix)?, has_tracker);
        let normals = self.floats()?;
        Some(Snapshot { iteration, state, draws, normals, curve: curve(self, has_tracker)? })
    }
}

//! Rows of ones as short lists of patterns: sets of columns that many rows have in common.
//!
//! One-hot data repeats itself, so whatever is worked out once for a pattern serves many rows.

use std::ops::Range;

use super::Samples;

/// At most this many patterns have several columns, so that a table of them stays in the cache.
const MOST_UNIONS: usize = 2048;
/// The fewest rows that must share a new pattern. Working out a pattern costs about as much as
/// three uses of it.
const FEWEST_USES: usize = 8;

/// The rows of a data set, each as a list of numbered patterns.
///
/// The first patterns are single columns: pattern 2 j is column j in rows with a positive label,
/// and 2 j + 1 is that column in the other rows. Each later pattern is the union of two earlier
/// ones, so no pattern is shared by both classes.
pub struct Patterns {
    /// For each union, the two earlier patterns that make it.
    pub unions: Vec<[u32; 2]>,
    /// Row `i` has the patterns in `used` from `starts[i]` up to `starts[i + 1]`. The rows are not
    /// in the data set's order, but sorted so that similar ones are together.
    starts: Vec<usize>,
    used: Vec<u32>,
}

impl Patterns {
    /// Finds the patterns in one pass over the columns. A column is merged into a row's last
    /// pattern if enough rows have both that pattern and the column.
    pub fn of(samples: &Samples) -> Self {
        let singles = 2 * samples.features;
        let fewest_uses = (samples.rows.values.len() / MOST_UNIONS).max(FEWEST_USES);
        let mut lists = Lists::with_room_for(samples);
        let mut unions = Vec::new();
        // For each pattern, `counts` says how many rows would add the current column to it, and
        // `joined` is the union that this gives.
        let mut counts = vec![0; singles];
        let mut joined = vec![None; singles];
        for (single, rows) in (0..).zip(rows_by_single(samples)) {
            let lasts: Vec<_> = rows.iter().map(|&row| lists.last(row as usize)).collect();
            lasts.iter().flatten().for_each(|&last| counts[last] += 1);
            for (&row, &last) in rows.iter().zip(&lasts) {
                let Some(last) = last.filter(|&last| counts[last] >= fewest_uses) else {
                    lists.push(row as usize, single);
                    continue;
                };
                let union = *joined[last].get_or_insert_with(|| {
                    unions.push([last as u32, single]);
                    (singles + unions.len() - 1) as u32
                });
                lists.replace_last(row as usize, union);
            }
            for &last in lasts.iter().flatten() {
                counts[last] = 0;
                joined[last] = None;
            }
            counts.resize(singles + unions.len(), 0);
            joined.resize(singles + unions.len(), None);
        }
        Self::sorted(&lists, unions)
    }

    /// Sorts the rows so that those of one length follow each other, which lets the processor
    /// predict where each ends.
    fn sorted(lists: &Lists, unions: Vec<[u32; 2]>) -> Self {
        let key = |row: usize| (lists.of(row).len(), lists.of(row).first().copied(), row);
        let mut keys: Vec<_> = (0..lists.ranges.len()).map(key).collect();
        keys.sort_unstable();
        let mut patterns = Self { unions, starts: vec![0], used: Vec::new() };
        for (.., row) in keys {
            patterns.used.extend_from_slice(lists.of(row));
            patterns.starts.push(patterns.used.len());
        }
        patterns.used.shrink_to_fit();
        patterns
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[u32] {
        &self.used[self.starts[row]..self.starts[row + 1]]
    }

    /// The number of patterns in all rows together, counting repeats.
    pub fn uses(&self) -> usize {
        self.used.len()
    }
}

fn rows_by_single(samples: &Samples) -> Vec<Vec<u32>> {
    let mut rows = vec![Vec::new(); 2 * samples.features];
    for (row, column, _) in samples.rows.entries() {
        rows[2 * column + usize::from(samples.labels[row] < 0.0)].push(row as u32);
    }
    rows
}

/// The patterns that each row has so far.
struct Lists {
    ranges: Vec<Range<usize>>,
    patterns: Vec<u32>,
}

impl Lists {
    fn with_room_for(samples: &Samples) -> Self {
        let mut ranges = Vec::with_capacity(samples.labels.len());
        let mut start = 0;
        for row in 0..samples.labels.len() {
            ranges.push(start..start);
            let (columns, _) = samples.rows.row(row);
            start += columns.len();
        }
        Self { ranges, patterns: vec![0; start] }
    }

    fn of(&self, row: usize) -> &[u32] {
        &self.patterns[self.ranges[row].clone()]
    }

    fn last(&self, row: usize) -> Option<usize> {
        self.of(row).last().map(|&pattern| pattern as usize)
    }

    fn push(&mut self, row: usize, pattern: u32) {
        self.ranges[row].end += 1;
        self.replace_last(row, pattern);
    }

    fn replace_last(&mut self, row: usize, pattern: u32) {
        self.patterns[self.ranges[row].end - 1] = pattern;
    }
}

//! A block of consecutive paths: the unit of work, of storage and of resampling.

use std::collections::VecDeque;
use std::sync::Arc;

use gradtrack_engine::metric::Scores;

use super::{End, Moments, Snapshot};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Block {
    /// The moments of the finished paths. They are empty while there is an `extension`.
    pub moments: Moments,
    /// The agents' estimates X at the end of path 0, if that path is in this block.
    pub final_iterates: Vec<f64>,
    /// The next path, if it has begun.
    pub unfinished: Option<Snapshot>,
    pub ends: Ends,
    pub extension: Option<Extension>,
}

/// How the finished paths ended.
#[derive(Clone, Debug, PartialEq)]
pub enum Ends {
    /// The end of each finished path, from which it can be carried on to a later stop.
    Kept(Vec<End>),
    /// The ends were not kept, for this reason.
    Lacking(Restart),
}

impl Default for Ends {
    fn default() -> Self {
        Self::Kept(Vec::new())
    }
}

/// Why finished paths cannot be carried on to a later stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Restart {
    /// Their last states would have taken too much disk, or too long to write.
    TooLarge,
    /// They were stored in format 1, which has no last states.
    OldFormat,
}

/// Paths that had finished at an earlier stop, and are being carried on to a later one. Their
/// individual curves are gone, so their old rows stay as moments, and the new rows are summed
/// separately.
#[derive(Clone, Debug, PartialEq)]
pub struct Extension {
    /// The number of rows that are recorded under both stops.
    pub shared_rows: usize,
    /// The moments of those shared rows, over all the paths that had finished.
    pub head: Moments,
    /// The moments of the later rows, over the paths that have reached the new stop.
    pub tail: Moments,
    /// The ends of the paths that wait their turn after the one that is under way.
    pub waiting: VecDeque<End>,
    /// The path that was unfinished at the earlier stop. It goes on after all the others.
    pub last: Option<Snapshot>,
}

impl Block {
    /// The number of paths that have reached the current stop.
    pub fn paths_done(&self) -> u64 {
        self.extension.as_ref().map_or(self.moments.paths, |extension| extension.tail.paths)
    }

    /// The paths that go on from a stored state.
    pub fn begun(&self) -> impl Iterator<Item = &Snapshot> {
        let later = self.extension.iter().flat_map(|extension| {
            extension.waiting.iter().filter_map(End::snapshot).chain(&extension.last)
        });
        self.unfinished.iter().chain(later)
    }

    /// Whether every path in the block has recorded the metrics with these names.
    pub fn has_columns(&self, names: &[String]) -> bool {
        let extension = self.extension.iter().flat_map(|part| [&part.head, &part.tail]);
        let finished = extension.chain([&self.moments]).filter(|moments| moments.paths > 0);
        let mut curves =
            finished.map(|moments| &moments.mean).chain(self.begun().map(|path| &path.curve));
        curves.all(|curve| {
            names.iter().all(|name| curve.metrics().iter().any(|metric| metric.name == name))
        })
    }

    pub fn is_empty(&self) -> bool {
        self.moments.paths == 0 && self.unfinished.is_none() && self.extension.is_none()
    }

    /// Adds the path that has just ended, and makes the next one ready. `end` is `None` if the
    /// path's last state is too large to keep.
    pub fn add_path(&mut self, curve: &Scores, has_diverged: bool, end: Option<End>) {
        self.keep_end(end);
        match &mut self.extension {
            None => self.moments.absorb(Moments::of_path(curve.clone(), has_diverged)),
            Some(extension) => {
                let tail = curve.rows_from(extension.shared_rows);
                extension.tail.absorb(Moments::of_path(tail, has_diverged));
                self.take_up_next_end();
            }
        }
    }

    fn keep_end(&mut self, end: Option<End>) {
        match (&mut self.ends, end) {
            (Ends::Kept(ends), Some(end)) => ends.push(end),
            (Ends::Kept(_), None) => self.ends = Ends::Lacking(Restart::TooLarge),
            (Ends::Lacking(_), _) => {}
        }
    }

    /// Sets the block's paths to go on to a later stop, which shares their first `shared_rows`
    /// rows. The block must not have an extension already.
    pub fn extended(self, shared_rows: usize) -> Result<Self, Restart> {
        let Self { moments: mut head, unfinished: last, ends, .. } = self;
        let waiting = match ends {
            Ends::Kept(ends) => VecDeque::from(ends),
            Ends::Lacking(reason) => return Err(reason),
        };
        head.truncate(shared_rows);
        // The mean of a single path is its whole curve, so that path can simply become unfinished
        // again.
        if let (1, None, Some(End::Alive(snapshot))) = (head.paths, &last, waiting.front()) {
            let snapshot = Snapshot { curve: head.mean, ..Snapshot::clone(snapshot) };
            return Ok(Self { unfinished: Some(snapshot), ..Self::default() });
        }
        let extension = Extension { shared_rows, head, tail: Moments::default(), waiting, last };
        let mut block = Self { extension: Some(extension), ..Self::default() };
        block.take_up_next_end();
        Ok(block)
    }

    fn take_up_next_end(&mut self) {
        let Some(mut extension) = self.extension.take() else { return };
        while let Some(end) = extension.waiting.pop_front() {
            match end {
                End::Diverged { rows } if rows < extension.shared_rows => {
                    let no_rows = extension.head.mean.first_row(0);
                    extension.tail.absorb(Moments::of_path(no_rows, true));
                    self.keep_end(Some(end));
                    continue;
                }
                // The path diverged at an iteration that the later stop does not record, so it
                // starts again.
                End::Diverged { .. } => self.unfinished = None,
                // Only the first of the shared rows is read again, so the others are mere
                // placeholders.
                End::Alive(snapshot) => {
                    let curve = snapshot.curve.first_row(extension.shared_rows);
                    self.unfinished = Some(Snapshot { curve, ..Arc::unwrap_or_clone(snapshot) });
                }
            }
            self.extension = Some(extension);
            return;
        }
        self.moments = extension.head;
        self.moments.append(&extension.tail);
        self.unfinished = extension.last;
    }

    /// A copy without the paths' states, which holds only what a summary reads.
    pub fn without_states(&self) -> Self {
        let final_iterates = self.final_iterates.clone();
        Self { moments: self.moments.clone(), final_iterates, ..Self::default() }
    }

    /// The approximate number of bytes that the block takes in memory.
    pub fn bytes(&self) -> usize {
        let ends = match &self.ends {
            Ends::Kept(ends) => &ends[..],
            Ends::Lacking(_) => &[],
        };
        let snapshots = self.begun().chain(ends.iter().filter_map(End::snapshot));
        let extension = self.extension.iter().map(|part| part.head.bytes() + part.tail.bytes());
        let base = size_of::<Self>() + self.moments.bytes() + size_of_val(&self.final_iterates[..]);
        base + snapshots.map(Snapshot::bytes).chain(extension).sum::<usize>()
    }
}

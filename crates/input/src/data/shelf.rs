//! A cache of data sets, so that the cells of a study (its combinations of swept values) need not
//! each read the same files again.

use std::cell::RefCell;
use std::collections::VecDeque;

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use serde_json::Value as Json;

use super::dataset::Loaded;
use crate::config::{Content, Setting};

/// When the shelf holds more bytes than this, the sets that were read first are dropped. The limit
/// does not depend on the machine, since all ranks of an MPI job must ask for the same files.
const MOST_BYTES: usize = 2 << 30;

/// A training set, and any test set.
pub type Sets = (Loaded, Option<Loaded>);

/// The data sets that were already read, kept under the settings that they were read with.
#[derive(Default)]
pub struct Shelf(RefCell<VecDeque<Shelved>>);

struct Shelved {
    /// The values of the settings that decide what is read, as they were before reading.
    asked: Vec<Option<Json>>,
    /// The same settings after reading wrote defaults and canonical forms into them.
    filled_in: Vec<Option<Json>>,
    sets: Sets,
    notices: Notices,
}

impl Shelved {
    fn bytes(&self) -> usize {
        let (training, test) = &self.sets;
        let sets = std::iter::once(training).chain(test);
        sets.map(|set| 12 * set.dataset.rows.values.len() + 24 * set.dataset.lines.len()).sum()
    }
}

impl Shelf {
    /// Calls `read`, unless sets were already read with the same values under the `keys` of
    /// `table`. In that case it gives copies of those sets and their notices, and changes the
    /// settings as reading did.
    pub(super) fn take(
        &self,
        (table, keys): (&Setting, &[&str]),
        read: impl FnOnce() -> Result<(Sets, Notices)>,
    ) -> Result<(Sets, Notices)> {
        let values = || keys.iter().map(|key| Some(table.get(key)?.node.to_json())).collect();
        let asked = values();
        if let Some(kept) = self.0.borrow().iter().find(|kept| kept.asked == asked) {
            for (key, value) in keys.iter().zip(&kept.filled_in) {
                let Some(value) = value else { continue };
                let node = table.or(key, false).node;
                node.content.replace(Content::from_json(value, node.line));
            }
            return Ok((kept.sets.clone(), kept.notices.clone()));
        }
        let (sets, notices) = read()?;
        let mut all = self.0.borrow_mut();
        let filled_in = values();
        all.push_back(Shelved { asked, filled_in, sets: sets.clone(), notices: notices.clone() });
        while all.len() > 1 && all.iter().map(Shelved::bytes).sum::<usize>() > MOST_BYTES {
            all.pop_front();
        }
        Ok((sets, notices))
    }
}

//! Data sets that were read for one cell of a study, and wait for the others.

use std::cell::RefCell;
use std::collections::VecDeque;

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use serde_json::Value as Json;

use super::dataset::Loaded;
use crate::config::{Content, Setting};

/// Past this, the sets that were read first are dropped. It does not depend on the machine, since
/// all ranks of a job must ask for the same files.
const MOST_BYTES: usize = 2 << 30;

/// A training set, and any test set.
pub type Sets = (Loaded, Option<Loaded>);

#[derive(Default)]
pub struct Shelf(RefCell<VecDeque<Shelved>>);

struct Shelved {
    /// The settings that decide what is read, before and after the reading filled them in.
    asked: Vec<Option<Json>>,
    filled_in: Vec<Option<Json>>,
    sets: Sets,
    notices: Notices,
}

impl Shelved {
    fn bytes(&self) -> usize {
        let sets = std::iter::once(&self.sets.0).chain(&self.sets.1);
        sets.map(|set| 12 * set.dataset.rows.values.len() + 24 * set.dataset.lines.len()).sum()
    }
}

impl Shelf {
    /// What `read` gives, with all that it does to the `keys` of `table` and to its notices.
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

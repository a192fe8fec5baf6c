//! The networks that the cells of a study share, each of which is read and solved only once.

use std::cell::RefCell;
use std::sync::Arc;

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_input::config::{Files, Frozen, Setting};
use gradtrack_input::given::Givens;
use gradtrack_model::network::{Network, read_network};
use serde_json::Value as Json;

/// The most weights that are kept, which take some 150 MB. Networks beyond that are made again.
const MOST_WEIGHTS: usize = 4_000_000;

/// A network, and a digest of its contents if it comes from a file.
type Read = (Arc<Network>, Option<String>);

#[derive(Default)]
pub(super) struct Networks(RefCell<Vec<Known>>);

struct Known {
    /// The `[network]` table as the cell gave it.
    asked: Json,
    /// The seed of its draws, or `None` if the seed made no difference to it.
    seed: Option<u64>,
    /// The table with its defaults filled in.
    filled_in: Frozen,
    read: Read,
    notices: Notices,
}

impl Networks {
    /// Reads the `[network]` table of `root`, unless an earlier cell had the same one.
    pub fn read(
        &self,
        (root, table): (&Setting, &Setting),
        files: &Files,
        givens: &Givens,
        seed: u64,
        notices: &mut Notices,
    ) -> Result<Read> {
        let (asked, mut all) = (table.node.to_json(), self.0.borrow_mut());
        let is_same =
            |known: &&Known| known.asked == asked && known.seed.is_none_or(|own| own == seed);
        if let Some(known) = all.iter().find(is_same) {
            root.set("network", known.filled_in.thaw());
            notices.absorb(known.notices.clone());
            return Ok(known.read.clone());
        }
        let mut own_notices = Notices::default();
        let found = read_network(table, files, givens, seed, &mut own_notices)?;
        notices.absorb(own_notices.clone());
        let read = (Arc::new(found.network), found.contents);
        let weights = |(network, _): &Read| network.stored_weights() * network.phases.len();
        let kept: usize = all.iter().map(|known| weights(&known.read)).sum();
        if all.is_empty() || kept + weights(&read) <= MOST_WEIGHTS {
            all.push(Known {
                asked,
                seed: found.is_random.then_some(seed),
                filled_in: Frozen::of(&table.node),
                read: read.clone(),
                notices: own_notices,
            });
        }
        Ok(read)
    }
}

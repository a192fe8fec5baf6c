//! Graphs, their mixing weights and their spectrum, and the `[network]` table that describes them.

mod connected;
mod contraction;
#[deny(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]
mod exchange;
mod fastest;
mod from_file;
mod given_weights;
mod graph;
mod graph_table;
mod incidence;
mod kinds;
mod links;
mod live;
mod matching;
mod phase;
mod read;
mod sequence;
mod spectrum;
#[cfg(test)]
mod tests;
mod weights;

pub use connected::Network;
pub use contraction::Contraction;
pub use exchange::{Exchange, FusedProduct, LaneMixer, Mixer, SumAfter};
pub use graph::Graph;
pub use graph_table::WEIGHT_RULES;
pub use kinds::NETWORK_KINDS;
pub use links::{Awake, Tried};
pub use live::LiveLinks;
pub use phase::Phase;
pub use read::read_network;
pub use sequence::SEQUENCE_KINDS;
pub use spectrum::Spectrum;
pub use weights::{Rule, Weights};

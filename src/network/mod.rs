//! Graphs, their mixing weights and their spectrum, and the `[network]` table that describes them.

mod connected;
mod fastest;
mod from_file;
mod graph;
mod kinds;
mod mixer;
mod read;
mod spectrum;
#[cfg(test)]
mod tests;
mod weights;

pub use connected::{Links, Network};
pub use graph::Graph;
pub use kinds::NETWORK_KINDS;
pub use mixer::{Mixer, Side};
pub use read::{WEIGHT_RULES, read_network};
pub use spectrum::Spectrum;
pub use weights::{Rule, Weights};

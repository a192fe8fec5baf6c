//! How agents exchange rows along one path.
//!
//! Every exchange has three stages. Each agent *sends* a row, the network *delivers* some of those
//! messages, and each agent *combines* the ones that it has heard. `stages.rs` does exactly that,
//! message by message. Where the three come to a product with the weights, `products.rs` gives the
//! same bits more quickly. The [`Mixer`] chooses between the two.
//!
//! Only the agents that are awake take part, and the matrices that are exchanged hold only their
//! rows.

mod kinds;
mod lane_mixer;
mod live_weights;
mod mixer;
mod products;
mod stages;
#[cfg(test)]
mod tests;

pub use kinds::Exchange;
pub use lane_mixer::LaneMixer;
pub use mixer::Mixer;
pub use products::{FusedProduct, SumAfter};

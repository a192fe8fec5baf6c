//! Random streams that are identified by an address, and the vectorised sampler of normals.

mod address;
mod flips;
mod lane_normals;
mod normals;
mod precision;
mod sharing;
mod single_normals;
#[cfg(test)]
mod single_tests;
mod single_vectors;
mod stream;
#[cfg(test)]
mod tests;
mod variates;

pub use address::{Address, Purpose};
pub use flips::flip_coins;
pub use lane_normals::LaneNormals;
pub use normals::{Fill, FillBits, Normals};
pub use precision::Precision;
pub use sharing::{MOST_SHARED_BYTES, is_shared, multiply_or_copy, share_normals};
pub use single_normals::fill_singles;
pub use stream::{Random, RandomInternals, STREAM_VERSION};
pub use variates::Variates;

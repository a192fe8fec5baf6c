//! What `reproduce` and `gallery` share to make the pages of `results/`.

mod files;
mod measured;

pub use files::{Files, check, row, write};
pub use measured::Measured;

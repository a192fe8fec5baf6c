//! Binary files of named arrays, which data sets and networks share.

mod array;
mod contents;
mod format;
mod idx;
mod mat;
mod npy;
mod npz;
mod packed_numbers;

pub use array::Array;
pub use contents::{ARRAY_FORMATS, Arrays, Contents};

//! Encodes a block as a record of bytes, for the store and for MPI.
//!
//! A record consists of little-endian 64-bit words. The first names its format, and the last two
//! are an XXH3-128 hash of all before them. Lists start with their length.

mod format_1;
mod format_2;
mod records;
#[cfg(test)]
mod tests;
mod words;

pub use records::Records;

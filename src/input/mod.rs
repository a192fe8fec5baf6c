//! Users' data and networks: one reader for each format.

pub mod arrays;
pub mod data;
pub mod given;
pub mod graph;
pub mod table;
#[cfg(test)]
mod tests;

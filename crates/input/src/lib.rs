//! Reads what users give: the experiment as a tree of settings, and their data sets and networks,
//! with one reader for each format.
//!
//! This crate is internal, and may change in any release. Depend on `gradtrack` instead.

pub mod arrays;
pub mod config;
pub mod data;
mod foreign;
pub mod given;
pub mod graph;
pub mod table;
#[cfg(test)]
mod tests;

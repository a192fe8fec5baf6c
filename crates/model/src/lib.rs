//! What a method is run on: the network that joins the agents, and the problem that they solve.
//!
//! This crate is internal, and may change in any release. Depend on `gradtrack` instead.

pub mod agents;
pub mod network;
pub mod problem;

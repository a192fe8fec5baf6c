//! A parallel Monte Carlo benchmark harness for decentralised stochastic optimisation.
#![allow(dead_code, unused_imports)]
mod error;
mod input;
mod kernel;
mod linear;
mod network;
mod phrase;
mod random;

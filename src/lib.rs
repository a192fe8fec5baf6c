//! A parallel Monte Carlo benchmark harness for decentralised stochastic optimisation.
#![allow(dead_code, unused_imports)]
mod algorithm;
mod error;
mod input;
mod kernel;
mod linear;
mod monitor;
mod network;
mod phrase;
mod problem;
mod random;
mod theory;

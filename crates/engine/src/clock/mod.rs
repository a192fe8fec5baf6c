//! The seconds that a run would take on a real network.
//!
//! Who draws, who sleeps and which links work never depend on the iterates. So a [`Stopwatch`]
//! follows a path without computing it, and a new clock needs no new simulation.

mod agenda;
mod stopwatch;
mod table;
mod timed;

pub use agenda::Actor;
pub use stopwatch::Stopwatch;
pub use table::Clock;
pub use timed::Timed;

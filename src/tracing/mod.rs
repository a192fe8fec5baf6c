//! Shows a path statement by statement, as text or as data, and replays a path that diverged to
//! find its first NaN.

mod data;
mod replay;
mod table;
mod text;
mod trace;

pub use data::Data;
pub use replay::{Diverged, replay};
pub use trace::{Request, Trace, Wanted};

//! Text formats that are known but not read. Their rows could pass for a plain table, so each is
//! named, together with the line that converts it.

mod data;
mod finding;
mod networks;
mod numbered;

pub use data::{foreign_data, without_declarations};
pub use finding::{Finding, Verdict, read_unless_foreign};
pub use networks::foreign_network;

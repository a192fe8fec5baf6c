//! The `[sweep]` table of a study: its keys and values, and the cells that their product makes.

mod folder_name;
mod product;
mod table;
mod words;

pub use product::{FEW_CELLS, Sweep, Swept};
pub use table::SweepTable;
pub use words::{in_words, short_name, with_name};

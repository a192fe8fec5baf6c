//! Delimited text, which data tables, edge lists, matrices and coordinates share.

mod checks;
mod columns;
mod comments;
mod footer;
mod header_doubts;
mod index;
mod layout;
mod likeness;
mod lines;
mod printed;
mod row;
mod sheet;

pub use columns::{
    Column, column_name, is_id_name, is_label_name, is_likely_label_name, same_name,
};
pub use comments::{account_for_comments, note_comments};
pub use footer::is_totals;
pub use index::{Naming, naming_of};
pub use layout::{Expected, Layout};
pub use printed::{Form, Printed};
pub use row::{Row, counts_rows};
pub use sheet::{SHEET_KEYS, Sheet, SheetOptions};

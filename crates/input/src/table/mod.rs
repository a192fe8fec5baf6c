//! Delimited text, which data tables, edge lists, matrices and coordinates share.

mod checks;
mod columns;
mod footer;
mod layout;
mod printed;
mod row;
mod sheet;

pub use columns::{
    Column, column_name, is_id_name, is_label_name, is_likely_label_name, same_name,
};
pub use footer::is_totals;
pub use layout::{Expected, Layout};
pub use printed::{Form, Printed};
pub use row::{Row, counts_rows};
pub use sheet::{SHEET_KEYS, Sheet, SheetOptions};

//! What a study is: the keys and values of its `[sweep]` table, the cells that their product makes,
//! and the index of those cells in `study.json`.

mod folder_name;
mod index;
mod product;
mod table;
mod words;

pub use index::{CELLS_FOLDER, Cell, Index, Listed, STUDY_FORMAT, Study, outline_of};
pub use product::{FEW_CELLS, Sweep, Swept};
pub use table::SweepTable;
pub use words::{in_words, short_name, with_name};

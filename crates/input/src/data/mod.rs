//! Data sets from files, and from memory.

mod alignment;
mod census;
mod csv;
mod dataset;
mod format;
mod formats;
mod from_arrays;
mod from_frame;
mod from_memory;
mod label_file;
mod libsvm;
mod shelf;
mod table_columns;

pub use dataset::{Dataset, Labels, Loaded, MAX_FEATURES};
pub use formats::{DATA_FORMATS, DataReader};
pub use from_memory::DATA_KEYS;
pub use shelf::Shelf;

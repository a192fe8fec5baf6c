//! Data sets from files.

mod csv;
mod dataset;
mod format;
mod formats;
mod libsvm;

pub use dataset::{Dataset, Labels, MAX_FEATURES};
pub use formats::{DATA_FORMATS, DataReader};

//! A data set as read from a file, and the choice of its reader.

use super::{Notices, SheetOptions, Source, csv_data, libsvm};
use crate::error::Result;
use crate::linear::Sparse;

pub const MAX_FEATURES: usize = 10_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DataFormat {
    Libsvm,
    Csv,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Column {
    Index(usize),
    Name(String),
}

#[derive(Clone, Debug, Default)]
pub struct DataOptions {
    pub format: Option<DataFormat>,
    pub features: Option<usize>,
    pub index_base: Option<u32>,
    pub sheet: SheetOptions,
    pub label_column: Option<Column>,
    pub ignore_columns: Vec<Column>,
    pub drop_missing: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Labels {
    Numbers(Vec<f64>),
    /// At least one of them is not a number.
    Words(Vec<String>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Dataset {
    pub rows: Sparse,
    pub features: usize,
    pub labels: Labels,
    /// The line of each row, for messages about its label.
    pub lines: Vec<usize>,
}

pub fn read_data(source: &Source, options: &DataOptions, notices: &mut Notices) -> Result<Dataset> {
    let detected = || if libsvm::is_libsvm(source) { DataFormat::Libsvm } else { DataFormat::Csv };
    let dataset = match options.format.unwrap_or_else(detected) {
        DataFormat::Libsvm => libsvm::read(source, options, notices)?,
        DataFormat::Csv => csv_data::read(source, options, notices)?,
    };
    if dataset.lines.is_empty() {
        return Err(source.error("holds no complete rows of data; check the export"));
    }
    if dataset.features == 0 {
        return Err(source.error("holds labels but no features; check the export, or set `format`"));
    }
    Ok(dataset)
}

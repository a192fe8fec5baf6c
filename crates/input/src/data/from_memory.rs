//! A data set that was passed from memory as arrays or as a data frame. Nothing about its layout is
//! guessed.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::counted;

use super::dataset::{Loaded, Schema};
use super::from_arrays::read_features;
use super::from_frame::read_frame;
use super::label_file::LabelFile;
use crate::config::Setting;
use crate::given::{Features, Given, Givens, find};

/// The keys that name a data set in memory, or say how it is read.
pub const DATA_KEYS: &[&str] =
    &["data", "test_data", "label_column", "ignore_columns", "missing", "categorical"];

/// Reads the data set in memory that `setting` names. For a test set, `training` is the schema of
/// its training set.
pub fn read(
    givens: &Givens,
    setting: &Setting,
    table: &Setting,
    training: Option<&Schema>,
    notices: &mut Notices,
) -> Result<Loaded> {
    let (source, given) = find(givens, setting, "row", "name a `file`")?;
    let Given::Data(features, labels) = given else {
        return Err(source.error("this is a graph; give a pair (X, y)"));
    };
    match (labels, table.get("label_column")) {
        (Some(_), Some(column)) => {
            let cause = "there is a `label_column`, and a y beside X; remove one";
            return Err(column.error(format!("for `{}` {cause}", setting.name)));
        }
        (None, None) => {
            let cause = "it has no labels; give a pair (X, y), or name a `label_column`";
            return Err(source.error(cause));
        }
        _ => {}
    }
    let labels = labels.clone().map(|array| LabelFile::from_array(&source, array, notices));
    let labels = labels.transpose()?;
    let dataset = match features {
        Features::Array(array) => read_features(&source, array, labels.as_ref(), table, notices)?,
        Features::Columns(columns) => {
            read_frame(&source, columns, labels.as_ref(), table, training, notices)?
        }
    };
    let (rows, width) = (counted(dataset.lines.len(), "row"), counted(dataset.features, "feature"));
    if dataset.lines.is_empty() || dataset.features == 0 {
        let cause = "check the missing values, and `ignore_columns`";
        return Err(source.error(format!("it comes to {rows} and {width}; {cause}")));
    }
    source.describe(notices, format!("{rows} and {width}"));
    Ok(Loaded { source, dataset })
}

//! Reads a study's `study.json`.

use std::path::Path;

use gradtrack_base::error::Result;
use gradtrack_base::phrase::is_plain_name;

use super::paths::index_path;
use super::versions::read_versioned;
use crate::experiment::study::{CELLS_FOLDER, Index, STUDY_FORMAT};

/// Returns the study's index, or `None` if the folder holds no study or its `study.json` is
/// damaged.
pub fn stored_index(folder: &Path) -> Result<Option<Index>> {
    // Without cells beside it, a file of that name is someone else's.
    if !folder.join(CELLS_FOLDER).is_dir() {
        return Ok(None);
    }
    Ok(read_versioned(&index_path(folder), STUDY_FORMAT)?.filter(is_consistent))
}

/// Whether the index is safe to use. Its names become paths, and someone may have edited them by
/// hand.
fn is_consistent(index: &Index) -> bool {
    let is_name = |name: &str| is_plain_name(name, &['.', '-', '_']);
    let is_cell = |folder: &str| {
        folder.split_once('/').is_some_and(|(cells, name)| cells == CELLS_FOLDER && is_name(name))
    };
    !index.cells.is_empty()
        && index.sweep.cells() == index.cells.len()
        && index.cells.iter().all(|cell| is_cell(&cell.folder))
        && index.figures.iter().all(|name| is_name(name))
}

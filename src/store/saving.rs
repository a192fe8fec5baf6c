//! Claims a folder for results that were computed elsewhere.

use std::path::Path;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::Monitor;

use super::Folder;
use super::output_files::{in_the_way, output_paths};
use super::paths::{index_path, manifest_path};

/// What becomes of the files that a folder has already.
#[derive(Clone, Copy, PartialEq)]
pub enum Saving {
    /// They are those of the same results, so they are written again and any store is kept.
    Renew,
    /// Those that are gradtrack's are removed.
    Overwrite,
    /// The folder is refused if any of them would be lost.
    Spare,
}

impl Saving {
    pub fn new(holds_the_same: bool, overwrite: bool) -> Self {
        match (holds_the_same, overwrite) {
            (true, _) => Self::Renew,
            (false, true) => Self::Overwrite,
            (false, false) => Self::Spare,
        }
    }
}

impl Folder {
    /// Creates and locks the folder for results whose figures have these names.
    pub fn claim_to_save(path: &Path, figures: &[String], saving: Saving) -> Result<Self> {
        let files = output_paths(path, figures).chain([index_path(path), manifest_path(path)]);
        if let Some(conflict) = in_the_way(files).filter(|_| saving == Saving::Spare) {
            return Err(Error::Input(format!(
                "{}: this folder holds other work: {conflict}; choose another folder, or add \
                 --overwrite to remove gradtrack's files from it",
                path.display()
            )));
        }
        let mut folder = Self::open(path);
        folder.lock(saving == Saving::Overwrite, &Monitor::default())?;
        Ok(folder)
    }
}

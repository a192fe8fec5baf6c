//! The x* that a folder keeps, where it was dear to find.

use std::path::Path;

use gradtrack_base::error::Result;
use gradtrack_model::problem::Solved;

use super::disk;
use super::manifest::checksum;
use super::paths::optimum_path;
use crate::experiment::study::CELLS_FOLDER;

/// From the folder, or from any of its cells. `None` if it is missing, damaged, or of another
/// problem. It is then solved again.
pub fn recall_optimum(folder: &Path, key: &str) -> Option<Solved> {
    let cells = || disk::entries(&folder.join(CELLS_FOLDER));
    own_optimum(folder, key).or_else(|| cells().iter().find_map(|cell| own_optimum(cell, key)))
}

fn own_optimum(folder: &Path, key: &str) -> Option<Solved> {
    let file = std::fs::read_to_string(optimum_path(folder)).ok()?;
    let (stored, solved): (String, Solved) = serde_json::from_str(&file).ok()?;
    (solved.key == key && stored == checksum_of(&solved)).then_some(solved)
}

pub fn keep_optimum(folder: &Path, solved: &Solved) -> Result<()> {
    let file = serde_json::json!([checksum_of(solved), solved]).to_string();
    disk::replace(&optimum_path(folder), file.as_bytes(), false)
}

/// Gives `to` the x* that `from` keeps, if any.
pub fn pass_on_optimum(from: &Path, to: &Path) -> Result<()> {
    let file = std::fs::read(optimum_path(from)).ok();
    file.map_or(Ok(()), |file| disk::replace(&optimum_path(to), &file, false))
}

fn checksum_of(solved: &Solved) -> String {
    checksum(&serde_json::json!(solved).to_string())
}

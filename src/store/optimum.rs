//! Keeps the optimum x* in a result folder, for problems where it is costly to find.

use std::path::Path;

use gradtrack_base::error::Result;
use gradtrack_model::problem::Solved;

use super::disk;
use super::manifest::checksum;
use super::paths::optimum_path;
use crate::experiment::study::CELLS_FOLDER;

/// Reads x* from the folder, or from any of its cells. Returns `None` if it is missing, damaged, or
/// that of another problem, in which case the problem is solved again.
pub fn recall_optimum(folder: &Path, key: &str) -> Option<Solved> {
    let cells = || disk::entries(&folder.join(CELLS_FOLDER));
    optimum_in(folder, key).or_else(|| cells().iter().find_map(|cell| optimum_in(cell, key)))
}

fn optimum_in(folder: &Path, key: &str) -> Option<Solved> {
    let file = std::fs::read_to_string(optimum_path(folder)).ok()?;
    let (stored, solved): (String, Solved) = serde_json::from_str(&file).ok()?;
    (solved.key == key && stored == checksum_of(&solved)).then_some(solved)
}

pub fn keep_optimum(folder: &Path, solved: &Solved) -> Result<()> {
    let file = serde_json::json!([checksum_of(solved), solved]).to_string();
    disk::replace(&optimum_path(folder), file.as_bytes(), false)
}

/// Copies the x* that the folder `from` keeps, if any, to the folder `to`.
pub fn pass_on_optimum(from: &Path, to: &Path) -> Result<()> {
    let file = std::fs::read(optimum_path(from)).ok();
    file.map_or(Ok(()), |file| disk::replace(&optimum_path(to), &file, false))
}

fn checksum_of(solved: &Solved) -> String {
    checksum(&serde_json::json!(solved).to_string())
}

//! Removes gradtrack's own files from a folder, and nothing else.

use std::fs;
use std::path::{Path, PathBuf};

use gradtrack_base::error::Result;

use super::index::stored_index;
use super::output_files::{output_paths, stored_results};
use super::paths::{
    LEASE_FILE, LOCK_FILE, index_path, manifest_path, optimum_path, run_folders, store_path,
};
use super::{Manifest, disk};
use crate::experiment::figure_spec::figure_names;
use crate::experiment::study::CELLS_FOLDER;

/// Removes the files of an experiment or a study. The manifest or `study.json` goes last, so that a
/// folder that is cleared halfway can still be recognised.
pub fn clear(folder: &Path) -> Result<()> {
    let index = stored_index(folder).ok().flatten();
    let outline =
        Manifest::read(&manifest_path(folder)).ok().flatten().map(|manifest| manifest.outline);
    let results = outline.or_else(|| stored_results(folder).ok().flatten());
    let mut figures = figure_names(&results.map(|results| results.experiment).unwrap_or_default());
    figures.extend(index.iter().flat_map(|index| index.figures.clone()));
    output_paths(folder, &figures).try_for_each(|path| disk::remove(&path))?;
    run_folders(folder).try_for_each(|(_, run)| remove_records(&run))?;
    disk::remove(&optimum_path(folder))?;
    disk::remove(&manifest_path(folder))?;
    let Some(index) = index else { return Ok(()) };
    // A cell that was taken out of the sweep before it finished is no longer listed, but its folder
    // is still there.
    let cells = disk::entries(&folder.join(CELLS_FOLDER)).into_iter();
    let unfinished =
        cells.filter(|cell| manifest_path(cell).exists() && !cell.join("timing.json").exists());
    let listed = index.cells.iter().map(|cell| folder.join(&cell.folder));
    listed.chain(unfinished).try_for_each(|cell| remove_cell(&cell))?;
    disk::remove(&index_path(folder))?;
    remove_if_empty(&folder.join(CELLS_FOLDER));
    Ok(())
}

/// Clears and removes a cell's folder. Its lock files go too, since the study's lock covers its
/// cells.
fn remove_cell(cell: &Path) -> Result<()> {
    clear(cell)?;
    let places = [store_path(cell), cell.join("figures"), cell.to_owned()];
    let locks = [LOCK_FILE, LEASE_FILE].map(|name| store_path(cell).join(name));
    let leftovers = places.iter().flat_map(|place| disk::leftovers(place));
    locks.into_iter().chain(leftovers).try_for_each(|path| disk::remove(&path))?;
    places.iter().for_each(|place| remove_if_empty(place));
    Ok(())
}

pub fn remove_records(run: &Path) -> Result<()> {
    let is_record = |path: &PathBuf| path.extension().is_some_and(|ending| ending == "block");
    for path in disk::entries(run).into_iter().filter(is_record).chain(disk::leftovers(run)) {
        disk::remove(&path)?;
    }
    remove_if_empty(run);
    Ok(())
}

fn remove_if_empty(folder: &Path) {
    // This fails, as it should, if someone has put a file there.
    let _ = fs::remove_dir(folder);
}

//! Checks and claims a study's folder. A study may go on in it with more values of a key, or with a
//! further swept key.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use gradtrack_base::error::{Result, cannot_write};
use gradtrack_base::monitor::Monitor;
use gradtrack_base::phrase::counted;

use super::folder::other_work;
use super::index::stored_index;
use super::output_files::{check_new_figures, in_the_way, output_paths, remove_renamed};
use super::paths::{index_path, manifest_path, run_folders};
use super::{Folder, Manifest, disk};
use crate::experiment::study::{CELLS_FOLDER, Index};
use crate::report::to_json;

/// A stored cell that the study no longer lists under that name.
struct Unlisted {
    folder: PathBuf,
    /// The cell's swept values, in words.
    place: String,
    manifest: Option<Manifest>,
    /// Whether dropping the cell would lose finished work. A cell that never finished, or whose
    /// paths another cell has, may be taken out of the study, and its folder stays.
    was_finished: bool,
}

/// Compares what a folder holds with a study, before anything in the folder is changed.
pub struct Inspection {
    path: PathBuf,
    overwrite: bool,
    stored: Option<Index>,
    unlisted: Vec<Unlisted>,
    /// The old and the new path of each stored cell that now has another name.
    moves: Vec<[PathBuf; 2]>,
    /// The number of cells that have a folder already.
    pub begun: usize,
}

fn holds_work(folder: &Path) -> bool {
    let files = [manifest_path(folder), folder.join("results.json")];
    files.iter().any(|file| file.exists()) || run_folders(folder).next().is_some()
}

impl Inspection {
    pub fn begin(path: &Path, index: &Index, overwrite: bool) -> Result<Self> {
        let stored = if overwrite { None } else { stored_index(path)? };
        if !overwrite && holds_work(path) {
            return Err(other_work(path, "it holds a single experiment, and this is a study"));
        }
        let listed: HashSet<&str> = index.cells.iter().map(|cell| cell.folder.as_str()).collect();
        let mut unlisted = Vec::new();
        if let Some(stored) = &stored {
            for (position, cell) in stored.cells.iter().enumerate() {
                let folder = path.join(&cell.folder);
                if !listed.contains(cell.folder.as_str()) && holds_work(&folder) {
                    let manifest = Folder::open(&folder).manifest()?;
                    let was_finished = ["results.json", "timing.json"]
                        .iter()
                        .any(|file| folder.join(file).exists());
                    let place = stored.sweep.place(position);
                    unlisted.push(Unlisted { folder, place, manifest, was_finished });
                }
            }
        }
        Ok(Self { path: path.to_owned(), overwrite, stored, unlisted, moves: Vec::new(), begun: 0 })
    }

    /// Fails if the `folder` of a cell holds other work. The cell's `manifest` is made only if it
    /// is needed.
    pub fn check_cell(&mut self, folder: &str, manifest: impl FnOnce() -> Manifest) -> Result<()> {
        let mut found = self.path.join(folder);
        let is_there = found.exists();
        if self.overwrite || (!is_there && self.unlisted.is_empty()) {
            return Ok(());
        }
        let manifest = manifest();
        if !is_there {
            let is_same = |cell: &Unlisted| {
                cell.manifest.as_ref().is_some_and(|stored| stored.has_instance_of(&manifest))
            };
            let Some(same) = self.unlisted.iter().position(is_same) else { return Ok(()) };
            let old = self.unlisted.remove(same).folder;
            self.moves.push([old.clone(), std::mem::replace(&mut found, old)]);
        }
        // Cells that differ only in their clock hold the same paths, so one keeps them for all.
        for other in &mut self.unlisted {
            let is_twin =
                other.manifest.as_ref().is_some_and(|stored| stored.has_instance_of(&manifest));
            other.was_finished &= !is_twin;
        }
        self.begun += 1;
        Folder::open(&found).check_compatible(&manifest).map(drop).or_else(|conflict| {
            // A cell that another job is just now writing looks like other work.
            let mut study = Folder::open(&self.path);
            if study.was_ever_locked() {
                study.lock(false, &Monitor::default())?;
            }
            Err(conflict)
        })
    }

    /// Creates and locks the folder, and lists the cells in its `study.json`. It is called once all
    /// cells are checked.
    pub fn claim(mut self, index: &Index, monitor: &Monitor) -> Result<Folder> {
        let mut folder = Folder::open(&self.path);
        folder.unless_ours(self.check_whole(index))?;
        folder.lock(self.overwrite, monitor)?;
        // Another job may have come and gone while the cells were checked.
        if !self.overwrite && stored_index(&self.path)? != self.stored {
            self = Self { begun: self.begun, ..Self::begin(&self.path, index, false)? };
        }
        self.check_whole(index)?;
        let path = &self.path;
        let cells = path.join(CELLS_FOLDER);
        fs::create_dir_all(&cells).map_err(|cause| cannot_write(&cells, &cause))?;
        for [from, to] in &self.moves {
            fs::rename(from, to).map_err(|cause| cannot_write(to, &cause))?;
        }
        remove_renamed(
            path,
            self.stored.as_ref().map_or(&[], |stored| &stored.figures),
            &index.figures,
        )?;
        disk::replace(&index_path(path), to_json(index).as_bytes(), true)?;
        Ok(folder)
    }

    fn check_whole(&self, index: &Index) -> Result<()> {
        let lost: Vec<&Unlisted> = self.unlisted.iter().filter(|cell| cell.was_finished).collect();
        if let Some(Unlisted { place, folder, .. }) = lost.first() {
            let conflict = format!(
                "the study no longer has {}, such as {place} (to go on without it, move {} away)",
                counted(lost.len(), "finished cell"),
                folder.display()
            );
            return Err(other_work(&self.path, &conflict));
        }
        if let Some(stored) = &self.stored {
            return check_new_figures(&self.path, &stored.figures, &index.figures);
        }
        // Stored cells show that a damaged `study.json` is ours.
        let is_foreign = !self.overwrite && self.begun == 0;
        let files = output_paths(&self.path, &index.figures).chain([index_path(&self.path)]);
        let conflict = is_foreign.then(|| in_the_way(files)).flatten();
        conflict.map_or(Ok(()), |conflict| Err(other_work(&self.path, &conflict)))
    }
}

//! Writes results that are in memory to a folder, as a run into that folder would have, but without
//! a store.

use std::path::Path;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::Monitor;
use gradtrack_chart::FigureFormat;
use rayon::prelude::*;

use super::outputs::{write_results, write_study};
use super::report::read_results;
use super::study::read_study;
use crate::experiment::figure_spec::figure_names;
use crate::experiment::study::{Cell, Study};
use crate::report::to_json;
use crate::results::Results;
use crate::store::{Folder, Saving, disk, index_path};

pub fn save_results(
    results: &Results,
    path: &Path,
    overwrite: bool,
    monitor: &Monitor,
) -> Result<()> {
    check_whole(results.is_whole(), path)?;
    let is_there = read_results(path, &Monitor::default()).is_ok_and(|found| found == *results);
    let figures = figure_names(&results.experiment);
    let folder = Folder::claim_to_save(path, &figures, Saving::new(is_there, overwrite))?;
    write_results(&folder, results, &[FigureFormat::Svg], monitor)
}

pub fn save_study(study: &Study, path: &Path, overwrite: bool, monitor: &Monitor) -> Result<()> {
    let has_all_cells = study.cells.len() == study.index.cells.len();
    check_whole(has_all_cells && study.cells.iter().all(|cell| cell.results.is_whole()), path)?;
    let is_there = read_study(path, &Monitor::default()).is_ok_and(|found| found == *study);
    let saving = Saving::new(is_there, overwrite);
    let _lock = Folder::claim_to_save(path, &study.index.figures, saving)?;
    // A cell's folder that the study's own index did not list may still hold other work.
    let save_cell = |cell: &Cell| {
        let path = path.join(&study.index.cells[cell.position].folder);
        // The study's own files give each warning once, for all of its cells.
        save_results(&cell.results, &path, overwrite, &Monitor::default())
    };
    study.cells.par_iter().try_for_each(save_cell)?;
    disk::replace(&index_path(path), to_json(&study.index).as_bytes(), true)?;
    write_study(path, study, &[FigureFormat::Svg], monitor)
}

fn check_whole(is_whole: bool, path: &Path) -> Result<()> {
    let cause = "these are the results of a run that was stopped, and a folder without its store \
                 would pass them off as whole; finish the run, or copy its folder";
    if is_whole { Ok(()) } else { Err(Error::Input(format!("{}: {cause}", path.display()))) }
}

//! Writes the files that people read.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use gradtrack_base::error::Result;
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_chart::FigureFormat;
use rayon::prelude::*;

use super::Timing;
use crate::experiment::figure_spec::figure_names;
use crate::experiment::study::{Cell, Study};
use crate::report::drawing::{self, Figure, Scene};
use crate::report::{
    cost_table, edge_warnings, page, study_page, to_json, write_curves, write_json,
    write_study_curves,
};
use crate::results::Results;
use crate::store::{Folder, INTERVALS_ENDING, NUMBERS_ENDING, disk, figure_path, figure_paths};

pub fn warn_of_edges(scene: &Scene, monitor: &Monitor) {
    edge_warnings(scene).iter().for_each(|warning| monitor.warn(warning));
}

pub fn write_timing(folder: &Path, timing: &Timing) -> Result<()> {
    disk::replace(&folder.join("timing.json"), to_json(timing).as_bytes(), false)
}

/// Writes an experiment's files. `results.json` is written only if all paths are done, so that an
/// unfinished experiment never passes for a finished one.
pub fn write_results(folder: &Folder, results: &Results, formats: &[FigureFormat]) -> Result<()> {
    let (path, scene) = (&folder.path, Scene::of_experiment(results));
    let figures = drawing::of_experiment(&scene, results);
    if results.is_whole() {
        let write = |file: &mut dyn std::io::Write| write_json(results, file);
        disk::replace_with(&path.join("results.json"), folder.is_dear, write)?;
    }
    disk::replace_with(&path.join("curves.csv"), false, |file| write_curves(results, file))?;
    disk::replace(&path.join("cost.tex"), cost_table(results).as_bytes(), false)?;
    disk::replace(&path.join("report.html"), page(results, &figures).as_bytes(), false)?;
    write_figures(path, &figure_names(&results.experiment), &figures, formats)
}

/// Writes the study's own files. Those of its cells must be written already.
pub fn write_study(folder: &Path, study: &Study, formats: &[FigureFormat]) -> Result<()> {
    let open = |cell: &Cell| {
        let path = folder.join(&study.index.cells[cell.position].folder).join("curves.csv");
        Ok((cell.position, BufReader::with_capacity(1 << 16, File::open(path)?)))
    };
    let curves = || {
        disk::replace_with(&folder.join("curves.csv"), false, |file| {
            let has_clock = study.cells.iter().any(|cell| cell.results.has_clock());
            write_study_curves(&study.index.sweep, has_clock, study.cells.iter().map(open), file)
        })
    };
    let report = || {
        let scene = Scene::of_study(study);
        let figures = drawing::of_study(&scene);
        disk::replace(&folder.join("report.html"), study_page(study, &figures).as_bytes(), false)?;
        write_figures(folder, &study.index.figures, &figures, formats)
    };
    let (curves, report) = rayon::join(curves, report);
    curves.and(report)
}

/// Writes the figures, and removes the old files of any that have one of the `names` but are not
/// drawn now.
fn write_figures(
    folder: &Path,
    names: &[String],
    figures: &[Figure],
    formats: &[FigureFormat],
) -> Result<()> {
    let existing = disk::entries(&folder.join("figures"));
    let mut old: Vec<PathBuf> = names.iter().flat_map(|name| figure_paths(folder, name)).collect();
    old.retain(|path| existing.contains(path));
    // Figures that were exported before are renewed too, so that none goes stale.
    let is_wanted = |format: &FigureFormat| {
        let has_it =
            |path: &PathBuf| path.extension().is_some_and(|ending| ending == format.extension());
        formats.contains(format) || (cfg!(feature = "export") && old.iter().any(has_it))
    };
    let wanted: Vec<FigureFormat> = FigureFormat::ALL.into_iter().filter(is_wanted).collect();
    let write = |figure: &Figure| {
        let path = |ending| figure_path(folder, &figure.name, ending);
        for format in &wanted {
            disk::replace(&path(format.extension()), &format.render(&figure.svg)?, false)?;
        }
        let tables = (figure.tables)();
        disk::replace(&path(NUMBERS_ENDING), tables.numbers.as_bytes(), false)?;
        match (&tables.intervals, path(INTERVALS_ENDING)) {
            (Some(intervals), path) => disk::replace(&path, intervals.as_bytes(), false),
            (None, path) if old.contains(&path) => disk::remove(&path),
            (None, _) => Ok(()),
        }
    };
    // Old files are removed first, since an old name may differ from a new one only in letter case.
    let drawn: Vec<_> =
        figures.iter().flat_map(|figure| figure_paths(folder, &figure.name)).collect();
    old.iter().filter(|path| !drawn.contains(path)).try_for_each(|path| disk::remove(path))?;
    figures.par_iter().try_for_each(write)
}

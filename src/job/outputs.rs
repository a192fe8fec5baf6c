//! Writes the files that people read.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use gradtrack_base::error::Result;
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_chart::FigureFormat;

use super::Timing;
use super::figure_files::FigureFiles;
use crate::experiment::figure_spec::figure_names;
use crate::experiment::study::{Cell, Study};
use crate::report::drawing::{self, Scene};
use crate::report::{
    cost_table, edge_warnings, page, study_page, to_json, write_curves, write_json,
    write_study_curves,
};
use crate::results::Results;
use crate::store::{Folder, disk};

pub fn warn_of_edges(scene: &Scene, monitor: &Monitor) {
    edge_warnings(scene).iter().for_each(|warning| monitor.warn(warning));
}

pub fn write_timing(folder: &Path, timing: &Timing) -> Result<()> {
    disk::replace(&folder.join("timing.json"), to_json(timing).as_bytes(), false)
}

/// Writes an experiment's files. `results.json` is written only if all paths are done, so that an
/// unfinished experiment never passes for a finished one.
pub fn write_results(
    folder: &Folder,
    results: &Results,
    formats: &[FigureFormat],
    monitor: &Monitor,
) -> Result<()> {
    let (path, scene) = (&folder.path, Scene::of_experiment(results));
    let (figures, tables) = (drawing::of_experiment(&scene, results), drawing::finals(&scene));
    if results.is_whole() {
        drawing::empty_in_words(&scene, &figures).iter().for_each(|text| monitor.warn(text));
        let write = |file: &mut dyn std::io::Write| write_json(results, file);
        disk::replace_with(&path.join("results.json"), folder.is_dear, write)?;
    }
    disk::replace_with(&path.join("curves.csv"), false, |file| write_curves(results, file))?;
    disk::replace(&path.join("cost.tex"), cost_table(results).as_bytes(), false)?;
    disk::replace(&path.join("report.html"), page(results, &figures, &tables).as_bytes(), false)?;
    let names = &figure_names(&results.experiment);
    FigureFiles { folder: path, names, formats, monitor }.write(&figures, &tables)
}

/// Writes the study's own files. Those of its cells must be written already.
pub fn write_study(
    folder: &Path,
    study: &Study,
    formats: &[FigureFormat],
    monitor: &Monitor,
) -> Result<()> {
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
        let (figures, tables) = (drawing::of_study(&scene), drawing::finals(&scene));
        if study.cells.len() == study.index.cells.len() {
            drawing::empty_in_words(&scene, &figures).iter().for_each(|text| monitor.warn(text));
        }
        let page = study_page(study, &figures, &tables);
        disk::replace(&folder.join("report.html"), page.as_bytes(), false)?;
        FigureFiles { folder, names: &study.index.figures, formats, monitor }
            .write(&figures, &tables)
    };
    let (curves, report) = rayon::join(curves, report);
    curves.and(report)
}

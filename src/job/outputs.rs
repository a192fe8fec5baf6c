//! The files that people read: writing them, and rebuilding them from a folder.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::disk;
use super::folder::Folder;
use super::manifest::read_versioned;
use super::run::Timing;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::report::figures::{self, NAMES, WIDTH};
use crate::report::findings::incompleteness;
use crate::report::{FigureFormat, documents, to_json};
use crate::results::Results;

fn figure_path(folder: &Path, name: &str, format: FigureFormat) -> PathBuf {
    folder.join("figures").join(format!("{name}.{}", format.extension()))
}

/// Every file outside the store that gradtrack may write.
pub fn output_paths(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let files = ["results.json", "timing.json", "curves.csv", "cost.tex", "report.html"]
        .map(|name| folder.join(name));
    files.into_iter().chain(
        NAMES.into_iter().flat_map(move |name| {
            FigureFormat::ALL.map(|format| figure_path(folder, name, format))
        }),
    )
}

pub fn write_timing(folder: &Path, timing: &Timing) -> Result<()> {
    disk::replace(&folder.join("timing.json"), to_json(timing).as_bytes(), false)
}

/// `results.json` is written only for a finished experiment, so that it never passes for one.
pub fn write_results(folder: &Path, results: &Results, formats: &[FigureFormat]) -> Result<()> {
    let figures = figures::of(results);
    // Figures that were exported before are renewed too, so that none goes stale.
    let is_wanted = |format: &FigureFormat| {
        formats.contains(format)
            || (cfg!(feature = "export")
                && NAMES.iter().any(|name| figure_path(folder, name, *format).exists()))
    };
    let wanted: Vec<FigureFormat> = FigureFormat::ALL.into_iter().filter(is_wanted).collect();
    if incompleteness(results).is_none() {
        disk::replace(&folder.join("results.json"), to_json(results).as_bytes(), true)?;
    }
    for (name, bytes) in documents(results, &figures) {
        disk::replace(&folder.join(name), &bytes, false)?;
    }
    NAMES
        .par_iter()
        .flat_map(|name| wanted.par_iter().map(move |&format| (name, format)))
        .try_for_each(|(name, format)| {
            let path = figure_path(folder, name, format);
            match figures.iter().find(|figure| figure.name == *name) {
                Some(figure) => disk::replace(&path, &format.render(figure.to_svg(WIDTH))?, false),
                None => disk::remove(&path),
            }
        })
}

/// The folder's `results.json`, unless it is missing or damaged.
pub fn stored_results(folder: &Path) -> Result<Option<Results>> {
    let results = read_versioned(&folder.join("results.json"))?
        .and_then(|file| serde_json::from_value(file).ok());
    Ok(results.filter(is_consistent))
}

/// Whether the lists agree in length, as the reports assume. A hand may have edited them.
fn is_consistent(results: &Results) -> bool {
    let network = &results.network;
    let has_links = |links: &Vec<[u32; 2]>| {
        (1..=links.len() + 1).contains(&network.agents)
            && links.as_flattened().iter().all(|&end| (end as usize) < network.agents)
    };
    network.links.as_ref().is_none_or(has_links)
        && results.runs.iter().all(|run| {
            let curves = run.metrics.named().flat_map(|(_, curve)| [&curve.mean, &curve.rms]);
            curves
                .chain([&run.gradients_per_agent, &run.messages_per_agent])
                .all(|values| values.len() == run.iteration.len())
        })
}

/// From the store if it is whole, or if it holds newer work than `results.json`.
pub fn read_results(path: &Path, monitor: &Monitor) -> Result<Results> {
    let folder = Folder::open(path);
    let (stored, manifest) = (stored_results(path)?, folder.manifest()?);
    let Some(manifest) = manifest else {
        let cause = if path.join("results.json").exists() {
            "its results.json is damaged, and it has no store"
        } else {
            "it holds no results"
        };
        return stored.ok_or_else(|| {
            Error::Input(format!(
                "{}: {cause}; name the folder that `gradtrack run` wrote, or run it again",
                path.display()
            ))
        });
    };
    let results = manifest.summarise(&folder);
    if let Some(stored) = stored.filter(|stored| {
        stored.experiment == results.experiment && incompleteness(&results).is_some()
    }) {
        return Ok(stored);
    }
    folder.warn_of_damage(monitor, "left out; the run's command computes them again");
    if results.runs.is_empty() {
        return Err(Error::Input(format!(
            "{}: 0 of {} paths have finished, so there is nothing to report; repeat the run's command to go on",
            path.display(),
            results.paths()
        )));
    }
    Ok(results)
}

/// Rebuilds the report and figures without simulating.
pub fn report(folder: &Path, formats: &[FigureFormat], monitor: &Monitor) -> Result<Results> {
    let results = read_results(folder, monitor)?;
    write_results(folder, &results, formats)?;
    Ok(results)
}

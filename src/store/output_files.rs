//! The files of a folder that lie outside its store.

use std::path::{Path, PathBuf};

use gradtrack_base::error::{Error, Result};
use gradtrack_base::phrase::some_of;
use gradtrack_chart::FigureFormat;

use super::disk;
use super::versions::read_versioned;
use crate::results::{FORMAT, Results};

pub const NUMBERS_ENDING: &str = "csv";
pub const INTERVALS_ENDING: &str = "intervals.csv";

pub fn figure_path(folder: &Path, name: &str, ending: &str) -> PathBuf {
    folder.join("figures").join(format!("{name}.{ending}"))
}

/// Every file that the figure of this name may have.
pub fn figure_paths(folder: &Path, name: &str) -> impl Iterator<Item = PathBuf> {
    let endings = FigureFormat::ALL.map(FigureFormat::extension).into_iter();
    endings
        .chain([NUMBERS_ENDING, INTERVALS_ENDING])
        .map(|ending| figure_path(folder, name, ending))
}

/// Every file outside the store that gradtrack may write, where figures have these names.
pub fn output_paths(folder: &Path, figures: &[String]) -> impl Iterator<Item = PathBuf> {
    let files = ["results.json", "timing.json", "curves.csv", "cost.tex", "report.html"];
    let figures = figures.iter().flat_map(|name| figure_paths(folder, name));
    files.into_iter().map(|name| folder.join(name)).chain(figures)
}

/// Says which of these files exist and would be lost by writing them, if any would.
pub fn in_the_way(paths: impl Iterator<Item = PathBuf>) -> Option<String> {
    let existing = paths.filter(|path| path.exists());
    let names = some_of(existing.map(|path| path.display().to_string()), 3);
    (!names.is_empty()).then(|| format!("{names} would be replaced"))
}

/// Refuses a figure that is named `now` but was not `before`, if a file of that name exists. Such a
/// file is someone else's.
pub fn check_new_figures(folder: &Path, before: &[String], now: &[String]) -> Result<()> {
    let new = now.iter().filter(|name| !before.iter().any(|old| old.eq_ignore_ascii_case(name)));
    match in_the_way(new.flat_map(|name| figure_paths(folder, name))) {
        Some(cause) => Err(Error::Input(format!("{cause}; move that away, or rename the figure"))),
        None => Ok(()),
    }
}

/// Removes the files of the figures that were named `before`, and are not named `now`.
pub fn remove_renamed(folder: &Path, before: &[String], now: &[String]) -> Result<()> {
    let gone = before.iter().filter(|name| !now.contains(name));
    gone.flat_map(|name| figure_paths(folder, name)).try_for_each(|path| disk::remove(&path))
}

/// The folder's `results.json`, unless it is missing or damaged.
pub fn stored_results(folder: &Path) -> Result<Option<Results>> {
    Ok(read_versioned(&folder.join("results.json"), FORMAT)?.filter(is_consistent))
}

/// Whether the lists agree in length, as the reports assume. Someone may have edited them by hand.
fn is_consistent(results: &Results) -> bool {
    let network = &results.network;
    let has_links = |links: &Vec<[u32; 2]>| {
        (1..=links.len() + 1).contains(&network.agents)
            && links.as_flattened().iter().all(|&end| (end as usize) < network.agents)
    };
    network.links.as_ref().is_none_or(has_links)
        && results.runs.iter().all(|run| {
            let curves = run.metrics.named().flat_map(|(_, curve)| curve.lists());
            curves
                .chain([&run.gradients_per_agent, &run.messages_per_agent])
                .chain(
                    [&run.bits_per_agent, &run.seconds]
                        .into_iter()
                        .filter(|values| !values.is_empty()),
                )
                .all(|values| values.len() == run.iteration.len())
        })
}

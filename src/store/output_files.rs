//! The files of a folder that lie outside its store.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use gradtrack_base::error::{Error, Result};
use gradtrack_base::phrase::some_of;
use gradtrack_chart::FigureFormat;
use gradtrack_chart::latex_file::MARK;

use super::disk;
use super::versions::read_versioned;
use crate::experiment::figure_spec::table_of;
use crate::results::{FORMAT, Results};

pub const NUMBERS_ENDING: &str = "csv";
pub const INTERVALS_ENDING: &str = "intervals.csv";

/// A file of the figure or the table that is listed under `name`.
pub fn figure_path(folder: &Path, name: &str, ending: &str) -> PathBuf {
    let (place, name) = table_of(name).map_or(("figures", name), |table| ("tables", table));
    folder.join(place).join(format!("{name}.{ending}"))
}

/// Every file that the figure or the table of this name may have.
pub fn figure_paths(folder: &Path, name: &str) -> impl Iterator<Item = PathBuf> + use<> {
    let formats = FigureFormat::ALL.map(FigureFormat::extension);
    let endings = match table_of(name) {
        Some(_) => vec![FigureFormat::Tex.extension(), NUMBERS_ENDING],
        None => [&formats[..], &[NUMBERS_ENDING, INTERVALS_ENDING]].concat(),
    };
    let paths = Vec::from_iter(endings.into_iter().map(|ending| figure_path(folder, name, ending)));
    paths.into_iter().filter(|path| !is_someones_source(path))
}

/// Whether the file is a LaTeX source that does not begin with our mark. People write their own
/// beside a figure's numbers, and edit ours, so such a file is never replaced or removed.
pub fn is_someones_source(path: &Path) -> bool {
    let is_source = path.extension().is_some_and(|ending| ending == FigureFormat::Tex.extension());
    let mut start = [0; MARK.len()];
    let is_unmarked =
        |mut file: File| file.read_exact(&mut start).is_err() || start != MARK.as_bytes();
    is_source && File::open(path).is_ok_and(is_unmarked)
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
        Some(cause) => {
            Err(Error::Input(format!("{cause}; move that away, or rename the figure or table")))
        }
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

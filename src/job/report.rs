//! Reads a folder's results and rebuilds its report, without simulating.

use std::path::Path;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_chart::FigureFormat;

use super::outputs::write_results;
use crate::results::{Best, Results};
use crate::statistics::{Contenders, Sources, mark_rounding, rank};
use crate::store::{Folder, Manifest, Store, index_path, stored_index, stored_results};

pub fn read_results(path: &Path, monitor: &Monitor) -> Result<Results> {
    let results = results_in(path, monitor)?.ok_or_else(|| no_results(path))?;
    if results.runs.is_empty() {
        return Err(Error::Input(format!(
            "{}: 0 of {} paths have finished, so there is nothing to report; repeat the run's \
             command to go on",
            path.display(),
            results.paths()
        )));
    }
    Ok(results)
}

/// Returns a folder's results, if it has any. They are summarised from the store if that has all
/// its paths, or holds newer work than `results.json`.
pub fn results_in(path: &Path, monitor: &Monitor) -> Result<Option<Results>> {
    let folder = Folder::open(path);
    let stored = stored_results(path)?.map(ranked_afresh);
    let Some(manifest) = folder.manifest()? else { return Ok(stored) };
    let blocks = folder.blocks(&manifest);
    let summarise = |manifest: &Manifest| manifest.summarise(|_, id| blocks.load(id));
    let mut results = summarise(&manifest);
    if !results.is_whole() {
        match stored {
            Some(stored) if stored.experiment == results.experiment => return Ok(Some(stored)),
            Some(stored) if !stored.has_stop_of(&results) => results = stored,
            Some(stored) if !stored.has_metrics_of(&results) => {
                monitor.note(
                    "these are the results from before the metrics were changed, since the new \
                     ones are not whole; repeat the run's command to go on",
                );
                results = stored;
            }
            _ => {
                for other in manifest.other_stops.iter().map(summarise) {
                    if other.finished_paths() > results.finished_paths() {
                        results = other;
                    }
                }
            }
        }
    }
    if !results.has_stop_of(&manifest.outline) {
        monitor.note(
            "these are the results from before `stop` was changed, since the new ones are not \
             whole; repeat the run's command to go on",
        );
    }
    blocks.warn_of_damage(monitor, "left out; the run's command computes them again");
    Ok(Some(results))
}

/// Brings the conclusions of an earlier release up to date, as far as its curves allow. They are
/// enough to rank the methods again, though not to pair the paths. So the stored ranking is kept if
/// it has comparisons and chose the same runs.
fn ranked_afresh(mut results: Results) -> Results {
    let Results { runs, network, problem, .. } = &mut results;
    for run in runs.iter_mut().filter(|run| run.rounding.is_none() && run.diverged_paths == 0) {
        mark_rounding(run, network, problem, 0.0, Sources::default());
        // A level that the run never gets down to changes nothing, and so leaves the file as it is.
        let errors = run.main_curve().map_or(&[][..], |curve| &curve.mean);
        if !errors.iter().any(|&error| run.may_be_rounding(error)) {
            (run.rounding, run.doubtful_rounding) = (None, None);
        }
    }
    let (best, comparisons) = rank(&results, &Contenders::default());
    let place = |best: &Best| (best.label.clone(), best.gradients_per_agent, best.reason.is_some());
    if results.comparisons.is_empty() || !best.iter().map(place).eq(results.best.iter().map(place))
    {
        (results.best, results.comparisons) = (best, comparisons);
    }
    results
}

pub fn no_results(path: &Path) -> Error {
    if matches!(stored_index(path), Ok(Some(_))) {
        let cause = "it holds a study; open it with `Study::open`, or name one of its cells";
        return Error::Input(format!("{}: {cause}", path.display()));
    }
    let cause = if index_path(path).exists() {
        "its study.json is damaged, or its cells are gone"
    } else if path.join("results.json").exists() {
        "its results.json is damaged, and it has no store"
    } else {
        "it holds no results"
    };
    let way_out = "name the folder that `gradtrack run` wrote, or run it again";
    Error::Input(format!("{}: {cause}; {way_out}", path.display()))
}

/// Rebuilds the report and figures without simulating.
pub fn report(folder: &Path, formats: &[FigureFormat], monitor: &Monitor) -> Result<Results> {
    let results = read_results(folder, monitor)?;
    write_results(&Folder::open(folder), &results, formats, monitor)?;
    Ok(results)
}

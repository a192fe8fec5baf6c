//! Reads a study's results from its folder, without simulating.

use std::path::Path;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_base::phrase::counted;
use gradtrack_chart::FigureFormat;
use rayon::prelude::*;

use super::gathering::{Gathering, Keep};
use super::relay::Relay;
use crate::experiment::study::{Cell, Study, outline_of};
use crate::job::in_order::in_order;
use crate::job::outputs::{write_results, write_study};
use crate::job::report::{no_results, results_in};
use crate::results::Results;
use crate::store::{Folder, stored_index};

pub fn read_study(folder: &Path, monitor: &Monitor) -> Result<Study> {
    gather(folder, Keep::Whole, monitor, |_, _, _| Ok(()))
}

/// Rebuilds the files of the study and of each cell. Only the study's own figures get `formats`.
pub fn report_study(folder: &Path, formats: &[FigureFormat], monitor: &Monitor) -> Result<Study> {
    let rebuild = |cell: &Path, results: &Results, messages: &Monitor| {
        let mut cell = Folder::open(cell);
        cell.is_dear = false;
        write_results(&cell, results, &[FigureFormat::Svg], messages)
    };
    let study = gather(folder, Keep::ForReport, monitor, rebuild)?;
    write_study(folder, &study, formats, monitor)?;
    Ok(study)
}

/// Reads the results of every cell. `visit` is called with the folder, the unreduced results and
/// the monitor of each cell that has any.
fn gather(
    folder: &Path,
    keep: Keep,
    monitor: &Monitor,
    visit: impl Fn(&Path, &Results, &Monitor) -> Result<()> + Sync,
) -> Result<Study> {
    let index = stored_index(folder)?.ok_or_else(|| no_results(folder))?;
    let gathering = Gathering::new(&index, keep);
    let monitors: Vec<Monitor> = index.cells.iter().map(|_| monitor.with_own_messages()).collect();
    let read = |(position, cell_monitor): (usize, &Monitor)| {
        let path = folder.join(&index.cells[position].folder);
        let results = results_in(&path, cell_monitor)?.filter(|results| !results.runs.is_empty());
        results.iter().try_for_each(|results| visit(&path, results, cell_monitor))?;
        Ok(results.map(|results| gathering.cell(position, results)))
    };
    let cells = in_order(monitors.par_iter().enumerate().map(read));
    let mut relay = Relay::new(&index.sweep);
    monitor.tell(relay.condense(0, monitors.iter().map(Monitor::take_notices)));
    monitor.tell(relay.end());
    let mut cells: Vec<Cell> = cells?.into_iter().flatten().collect();
    // After a change that was interrupted, old cells are shown only while there are no new ones.
    let outline = |cell: &Cell| outline_of(&cell.results.experiment);
    let current = cells.iter().map(outline).find(|outline| *outline == index.outline);
    let shown = current.or_else(|| cells.first().map(outline));
    cells.retain(|cell| Some(outline(cell)) == shown);
    if cells.is_empty() {
        return Err(Error::Input(format!(
            "{}: no path of its {} has finished, so there is nothing to report; repeat the run's \
             command to go on",
            folder.display(),
            counted(index.cells.len(), "cell")
        )));
    }
    Ok(gathering.study(cells))
}

//! Joins the shards of a study, cell by cell.

use std::path::{Path, PathBuf};

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::Monitor;
use gradtrack_chart::FigureFormat;
use rayon::prelude::*;

use super::gathering::{Gathering, Keep};
use crate::experiment::study::{Index, Study};
use crate::job::Timing;
use crate::job::in_order::in_order;
use crate::job::merge::{Shards, check_apart, nothing_to_merge};
use crate::job::outputs::{warn_of_edges, write_study, write_timing};
use crate::report::drawing::Scene;
use crate::store::{Inspection, stored_index};

pub fn merge_studies(
    paths: &[PathBuf],
    out: &Path,
    overwrite: bool,
    monitor: &Monitor,
) -> Result<Study> {
    let index = common_index(paths)?;
    check_apart(paths, out)?;
    let shards_of = |position: usize| -> Vec<PathBuf> {
        paths.iter().map(|path| path.join(&index.cells[position].folder)).collect()
    };
    // Every cell is checked before any is written. What is read here is read again below, since
    // the manifests and results of all cells together may not fit in memory.
    let mut inspection = Inspection::begin(out, &index, overwrite)?;
    for (position, cell) in index.cells.iter().enumerate() {
        let paths = shards_of(position);
        let (manifest, shards) = Shards::gather(&paths)?;
        // Overwriting removes files, so the shards must first prove to be finished.
        if overwrite {
            shards.summarise(&manifest)?;
        }
        inspection.check_cell(&cell.folder, || manifest)?;
    }
    let folder = inspection.claim(&index, monitor)?;

    let gathering = Gathering::new(&index, Keep::ForReport);
    let merge_cell = |position: usize| {
        let (paths, target) = (shards_of(position), out.join(&index.cells[position].folder));
        let (manifest, shards) = Shards::gather(&paths)?;
        Ok(gathering.cell(position, shards.merge(manifest, &target, overwrite, monitor)?))
    };
    let study = gathering.study(in_order((0..index.cells.len()).into_par_iter().map(merge_cell))?);
    folder.check_still_held()?;
    write_timing(out, &Timing::none())?;
    write_study(out, &study, &[FigureFormat::Svg], monitor)?;
    warn_of_edges(&Scene::of_study(&study), monitor);
    Ok(study)
}

/// Checks that all shards have the same cells, and returns the first shard's index, which also
/// decides the figures.
fn common_index(paths: &[PathBuf]) -> Result<Index> {
    let mut first: Option<Index> = None;
    for path in paths {
        let refuse = |cause: String| Error::Input(format!("{}: {cause}", path.display()));
        let index = stored_index(path)?.ok_or_else(|| {
            refuse(
                "this folder holds no shard of a study; leave it out, or repeat its command".into(),
            )
        })?;
        if first.get_or_insert_with(|| index.clone()).cells != index.cells {
            return Err(refuse(format!(
                "this shard is foreign to the study in {}: their [sweep] differs; leave out \
                 whichever does not belong",
                paths[0].display()
            )));
        }
    }
    first.ok_or_else(nothing_to_merge)
}

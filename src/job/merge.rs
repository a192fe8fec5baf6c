//! Joining the shards of a job array into the results of a single run.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::folder::Folder;
use super::manifest::Manifest;
use super::outputs::{write_results, write_timing};
use super::run::Timing;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::phrase::some_of;
use crate::report::FigureFormat;
use crate::results::Results;
use crate::simulation::{BlockId, Effort, Shard, Store, block_bounds};

pub fn merge(paths: &[PathBuf], out: &Path, overwrite: bool, monitor: &Monitor) -> Result<Results> {
    let (manifest, shards) = gather(paths)?;
    let bounds = block_bounds(manifest.outline.paths());
    let ids = || {
        manifest
            .keys()
            .into_iter()
            .flat_map(|run| (0..bounds.len()).map(move |index| BlockId { run, index }))
    };
    let owner = |id| Shard::owner(id, shards.len());
    let is_unfinished = |&id: &BlockId| {
        shards[owner(id)].load(id).paths != bounds[id.index].end - bounds[id.index].start
    };
    let unfinished: BTreeMap<usize, _> = ids()
        .filter(is_unfinished)
        .map(|id| (owner(id), shards[owner(id)].path.display()))
        .collect();
    if !unfinished.is_empty() {
        let names = some_of(
            unfinished
                .iter()
                .map(|(index, path)| format!("{path} (shard {index}/{})", shards.len())),
            20,
        );
        return Err(Error::Input(format!(
            "unfinished or damaged: {names}; repeat the command of each such shard, then merge again"
        )));
    }
    if let Some(shard) =
        shards.iter().find(|shard| shard.path.canonicalize().ok() == out.canonicalize().ok())
    {
        return Err(Error::Input(format!(
            "{}: this is one of the shards; choose another folder with --out",
            shard.path.display()
        )));
    }

    let folder = Folder::claim(out, &manifest, overwrite, monitor)?;
    folder.write_manifest(&manifest)?;
    ids().try_for_each(|id| folder.keep(id, &shards[owner(id)].load(id), false))?;
    let results = manifest.summarise(&folder);
    write_timing(out, &Timing::new(0.0, Effort::default()))?;
    write_results(out, &results, &[FigureFormat::Svg])?;
    Ok(results)
}

/// The whole experiment's manifest, and the shards in order.
fn gather(paths: &[PathBuf]) -> Result<(Manifest, Vec<Folder>)> {
    let mut found: BTreeMap<usize, Folder> = BTreeMap::new();
    let mut first: Option<(&PathBuf, Manifest, usize)> = None;
    for path in paths {
        let refuse = |cause: String| Error::Input(format!("{}: {cause}", path.display()));
        let folder = Folder::open(path);
        let manifest = folder.manifest()?.ok_or_else(|| refuse("this folder holds no shard, or its manifest is damaged; leave it out, or repeat that shard's command".into()))?;
        let shard = manifest
            .shard
            .ok_or_else(|| refuse("this is a whole run, not a shard; leave it out".into()))?;
        let (first_path, whole, count) =
            first.get_or_insert_with(|| (path, manifest.clone(), shard.count));
        let other_split = || {
            (shard.count != *count)
                .then(|| format!("it is shard {shard}, and that is one of {count}"))
        };
        if let Some(difference) = manifest.difference_from(whole).or_else(other_split) {
            return Err(refuse(format!(
                "this shard is foreign to the job in {}: {difference}; leave out whichever does not belong",
                first_path.display()
            )));
        }
        if let Some(twin) = found.insert(shard.index, folder) {
            return Err(refuse(format!(
                "shard {shard} is repeated: it is also in {}; give each shard once",
                twin.path.display()
            )));
        }
    }
    let (_, mut manifest, count) = first.ok_or_else(|| {
        Error::Input("there is nothing to merge; name the shards' folders".into())
    })?;
    if found.len() < count {
        let missing = some_of(
            (0..count)
                .filter(|index| !found.contains_key(index))
                .map(|index| format!("{index}/{count}")),
            20,
        );
        return Err(Error::Input(format!(
            "missing: shard {missing}; run each with --shard, and name its folder too"
        )));
    }
    manifest.shard = None;
    Ok((manifest, found.into_values().collect()))
}

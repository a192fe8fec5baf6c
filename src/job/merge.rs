//! Joins the shards of a job array into the results of a single run.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::Monitor;
use gradtrack_base::phrase::{counted, some_of};
use gradtrack_chart::FigureFormat;

use super::Timing;
use super::outputs::{warn_of_edges, write_results, write_timing};
use crate::report::drawing::Scene;
use crate::results::Results;
use crate::simulation::{Block, BlockId, block_bounds};
use crate::store::{
    Folder, Manifest, OnDisk, Shard, Store, difference_between_shards, pass_on_optimum,
};

/// One shard's folder.
struct Part<'a> {
    path: &'a Path,
    blocks: OnDisk,
    deals: Vec<u64>,
}

/// All the shards of one job, in order.
pub struct Shards<'a> {
    parts: Vec<Part<'a>>,
    /// For each run, the deals by which the shards divided its blocks (see [`Shard::owner`]). There
    /// is only one, unless some shards began with an earlier stop and others did not.
    deals: Vec<BTreeSet<u64>>,
}

pub fn merge(paths: &[PathBuf], out: &Path, overwrite: bool, monitor: &Monitor) -> Result<Results> {
    let (manifest, shards) = Shards::gather(paths)?;
    check_apart(paths, out)?;
    let results = shards.merge(manifest, out, overwrite, monitor)?;
    warn_of_edges(&Scene::of_experiment(&results), monitor);
    Ok(results)
}

pub fn nothing_to_merge() -> Error {
    Error::Input("there is nothing to merge; name the shards' folders".into())
}

pub fn check_apart(shards: &[PathBuf], out: &Path) -> Result<()> {
    let is_out = |shard: &&PathBuf| shard.canonicalize().ok() == out.canonicalize().ok();
    let cause = "this is one of the shards; choose another folder with --out";
    shards
        .iter()
        .find(is_out)
        .map_or(Ok(()), |shard| Err(Error::Input(format!("{}: {cause}", shard.display()))))
}

impl<'a> Shards<'a> {
    pub fn merge(
        &self,
        mut manifest: Manifest,
        out: &Path,
        overwrite: bool,
        monitor: &Monitor,
    ) -> Result<Results> {
        let results = self.summarise(&manifest)?;
        let folder = Folder::claim(out, &mut manifest, overwrite, monitor)?;
        folder.write_manifest(&manifest)?;
        pass_on_optimum(self.parts[0].path, out)?;
        let blocks = folder.blocks(&manifest);
        let bounds = block_bounds(manifest.outline.paths());
        let mut unowned = 0;
        for (run, key) in manifest.keys().into_iter().enumerate() {
            for (index, paths) in bounds.iter().enumerate() {
                match self.owner(run, index) {
                    Some(owner) => {
                        blocks.adopt(BlockId { run: key, index }, &self.parts[owner].blocks)?
                    }
                    None => unowned += paths.end - paths.start,
                }
            }
        }
        if unowned > 0 {
            let paths = counted(unowned as usize, "path");
            let out = out.display();
            return Err(Error::Input(format!(
                "{out}: {paths} fell to no shard, since some shards went on from an earlier `stop` \
                 and others began with this one; all other paths are now merged, so finish with \
                 `gradtrack run` on the experiment and the same --out"
            )));
        }
        folder.check_still_held()?;
        write_timing(out, &Timing::none())?;
        write_results(&folder, &results, &[FigureFormat::Svg], monitor)?;
        folder.remove_shorter(&mut manifest)?;
        Ok(results)
    }

    /// Reads the shards' manifests, and checks that they make up one job. Returns the manifest of
    /// the whole experiment, and the shards.
    pub fn gather(paths: &'a [PathBuf]) -> Result<(Manifest, Self)> {
        let first_path = paths.first().ok_or_else(nothing_to_merge)?;
        let (first, Shard { count, .. }) = read_shard(first_path)?;
        let mut found = BTreeMap::new();
        for path in paths {
            let refuse = |cause: String| Error::Input(format!("{}: {cause}", path.display()));
            let (manifest, shard) = read_shard(path)?;
            let other_split = (shard.count != count)
                .then(|| format!("it is shard {shard}, and that is one of {count}"));
            if let Some(difference) = difference_between_shards(&first, &manifest).or(other_split) {
                return Err(refuse(format!(
                    "this shard is foreign to the job in {}: {difference}; leave out whichever \
                     does not belong",
                    first_path.display()
                )));
            }
            let deals = (0..manifest.outline.runs.len()).map(|run| manifest.deal(run)).collect();
            let part = Part { path, blocks: Folder::open(path).blocks(&manifest), deals };
            if let Some(twin) = found.insert(shard.index, part) {
                return Err(refuse(format!(
                    "shard {shard} is repeated: it is also in {}; give each shard once",
                    twin.path.display()
                )));
            }
        }
        if found.len() < count {
            let missing = (0..count).filter(|index| !found.contains_key(index));
            let missing = some_of(missing.map(|index| format!("{index}/{count}")), 20);
            let way_out = "run each with --shard, and name its folder too";
            return Err(Error::Input(format!("missing: shard {missing}; {way_out}")));
        }
        let parts: Vec<_> = found.into_values().collect();
        let deals_of = |run: usize| parts.iter().map(|part| part.deals[run]).collect();
        let deals = (0..first.outline.runs.len()).map(deals_of).collect();
        Ok((first.whole(), Self { parts, deals }))
    }

    /// Finds a shard that took the block as its own, if any did.
    fn owner(&self, run: usize, block: usize) -> Option<usize> {
        self.deals[run].iter().find_map(|&deal| {
            let owner = Shard::owner(deal, block, self.parts.len());
            (self.parts[owner].deals[run] == deal).then_some(owner)
        })
    }

    /// Summarises the runs, reading every block once. It fails if a shard lacks any of its paths.
    pub fn summarise(&self, manifest: &Manifest) -> Result<Results> {
        let bounds = block_bounds(manifest.outline.paths());
        let unfinished = Mutex::new(BTreeSet::new());
        let load = |run, id: BlockId| {
            let Some(owner) = self.owner(run, id.index) else { return Block::default() };
            let block = self.parts[owner].blocks.load(id);
            let is_whole = block.moments.paths == bounds[id.index].end - bounds[id.index].start;
            if !is_whole || !block.has_columns(manifest.extras(run)) {
                unfinished.lock().unwrap_or_else(PoisonError::into_inner).insert(owner);
            }
            block
        };
        let results = manifest.summarise(load);
        let unfinished = unfinished.into_inner().unwrap_or_else(PoisonError::into_inner);
        if unfinished.is_empty() {
            return Ok(results);
        }
        let count = self.parts.len();
        let name =
            |index: usize| format!("{} (shard {index}/{count})", self.parts[index].path.display());
        let names = some_of(unfinished.into_iter().map(name), 20);
        let way_out = "repeat the command of each such shard, then merge again";
        Err(Error::Input(format!("unfinished or damaged: {names}; {way_out}")))
    }
}

fn read_shard(path: &Path) -> Result<(Manifest, Shard)> {
    let refuse = |cause| Error::Input(format!("{}: {cause}", path.display()));
    let Some(manifest) = Folder::open(path).manifest()? else {
        return Err(refuse(
            "this folder holds no shard, or its manifest is damaged; leave it out, or repeat that \
             shard's command",
        ));
    };
    let shard =
        manifest.shard.ok_or_else(|| refuse("this is a whole run, not a shard; leave it out"))?;
    Ok((manifest, shard))
}

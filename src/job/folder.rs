//! A result folder: its lock, its store of blocks, and the rule that nothing in it is lost or
//! mixed by accident.

use std::collections::HashSet;
use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::disk;
use super::manifest::Manifest;
use super::outputs::{output_paths, stored_results};
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::phrase::{counted, some_of};
use crate::simulation::{Block, BlockId, RunKey, Store, decode, encode};

pub struct Folder {
    pub path: PathBuf,
    /// The system releases it when the process ends, however that happens.
    _lock: Option<File>,
    damaged: Mutex<HashSet<PathBuf>>,
}

impl Folder {
    /// For reading only.
    pub fn open(path: &Path) -> Self {
        Self { path: path.to_owned(), _lock: None, damaged: Mutex::default() }
    }

    /// Creates and locks the folder for the work of `manifest`, unless it holds other work.
    pub fn claim(
        path: &Path,
        manifest: &Manifest,
        overwrite: bool,
        monitor: &Monitor,
    ) -> Result<Self> {
        let mut folder = Self::open(path);
        let unwritable = |cause: std::io::Error| match cause.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => Error::writing(path, &cause),
            _ => Error::Input(format!(
                "{}: results cannot be written here: {cause}; choose another folder with --out",
                path.display()
            )),
        };
        // Looked at before anything is created, so that a refusal leaves no trace.
        if !overwrite && !folder.store().join("lock").exists() {
            folder.check_compatible(manifest)?;
        }
        fs::create_dir_all(folder.store()).map_err(unwritable)?;
        let lock = File::options()
            .create(true)
            .append(true)
            .open(folder.store().join("lock"))
            .map_err(unwritable)?;
        match lock.try_lock() {
            Ok(()) => folder._lock = Some(lock),
            Err(TryLockError::WouldBlock) => {
                return Err(Error::Input(format!(
                    "{}: another gradtrack process is already running in this folder; wait for it, or choose another with --out",
                    path.display()
                )));
            }
            Err(TryLockError::Error(cause)) => monitor.warn(format!(
                "{}: cannot be locked ({cause}), so make sure that no other run uses it",
                path.display()
            )),
        }
        for place in [path.to_owned(), path.join("figures")].iter().filter(|place| place.exists()) {
            disk::probe(place).map_err(unwritable)?;
        }
        if overwrite {
            folder.clear()?
        } else {
            folder.check_compatible(manifest)?
        }
        let places = [path.to_owned(), path.join("figures"), folder.store()]
            .into_iter()
            .chain(folder.run_folders().map(|(_, place)| place));
        places
            .flat_map(|place| disk::leftovers(&place))
            .try_for_each(|leftover| disk::remove(&leftover))?;
        Ok(folder)
    }

    fn store(&self) -> PathBuf {
        self.path.join("store")
    }

    fn record(&self, id: BlockId) -> PathBuf {
        self.store().join(format!("{:016x}", id.run.0)).join(format!("{:05}.block", id.index))
    }

    fn run_folders(&self) -> impl Iterator<Item = (RunKey, PathBuf)> + use<> {
        disk::entries(&self.store()).into_iter().filter_map(|path| {
            let name = path.file_name()?.to_str().filter(|name| name.len() == 16)?;
            Some((RunKey(u64::from_str_radix(name, 16).ok()?), path))
        })
    }

    pub fn manifest(&self) -> Result<Option<Manifest>> {
        Manifest::read(&self.store().join("manifest.json"))
    }

    pub fn write_manifest(&self, manifest: &Manifest) -> Result<()> {
        disk::replace(&self.store().join("manifest.json"), &manifest.to_bytes(), true)
    }

    fn check_compatible(&self, manifest: &Manifest) -> Result<()> {
        let keys = manifest.keys();
        let (own, foreign): (Vec<_>, Vec<_>) =
            self.run_folders().partition(|(key, _)| keys.contains(key));
        let conflict = match (self.manifest()?, stored_results(&self.path)?) {
            (Some(stored), _) => manifest.conflict_with(&stored),
            (None, Some(results)) if foreign.is_empty() => manifest.conflict_with_results(&results),
            _ if !foreign.is_empty() => {
                Some("its store holds other runs, and its manifest is damaged".into())
            }
            _ if !own.is_empty() => None,
            _ => match some_of(
                output_paths(&self.path)
                    .filter(|path| path.exists())
                    .map(|path| path.display().to_string()),
                3,
            ) {
                none if none.is_empty() => None,
                files => Some(format!("{files} would be replaced")),
            },
        };
        conflict.map_or(Ok(()), |conflict| {
            Err(Error::Input(format!(
                "{}: this folder holds other work: {conflict}; choose another folder with --out, or add --overwrite to remove gradtrack's files from it",
                self.path.display()
            )))
        })
    }

    /// Removes gradtrack's own files, and nothing else. The manifest goes last, so that a folder
    /// that is cleared halfway is still known for what it was.
    fn clear(&self) -> Result<()> {
        output_paths(&self.path).try_for_each(|path| disk::remove(&path))?;
        for (_, run) in self.run_folders() {
            let records = disk::entries(&run)
                .into_iter()
                .filter(|path| path.extension().is_some_and(|ending| ending == "block"));
            records.chain(disk::leftovers(&run)).try_for_each(|path| disk::remove(&path))?;
            // This fails, as it should, if someone has put a file there.
            let _ = fs::remove_dir(run);
        }
        disk::remove(&self.store().join("manifest.json"))
    }

    /// Tells of the damaged records met since the last call. `outcome` is what becomes of them.
    pub fn warn_of_damage(&self, monitor: &Monitor, outcome: &str) {
        let mut damaged: Vec<PathBuf> =
            self.damaged.lock().unwrap_or_else(PoisonError::into_inner).drain().collect();
        damaged.sort();
        if !damaged.is_empty() {
            let names = some_of(damaged.iter().map(|path| path.display().to_string()), 3);
            monitor
                .warn(format!("{} {outcome}: {names}", counted(damaged.len(), "damaged record")));
        }
    }
}

impl Store for Folder {
    fn load(&self, id: BlockId) -> Block {
        let path = self.record(id);
        match fs::read(&path).map(|bytes| decode(&bytes)) {
            Ok(Some((found, block))) if found == id => return block,
            Err(cause) if cause.kind() == ErrorKind::NotFound => {}
            _ => drop(self.damaged.lock().unwrap_or_else(PoisonError::into_inner).insert(path)),
        }
        Block::default()
    }

    fn keep(&self, id: BlockId, block: &Block, is_dear: bool) -> Result<()> {
        disk::replace(&self.record(id), &encode(id, block), is_dear)
    }
}

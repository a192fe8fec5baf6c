//! A result folder: claiming it, and removing from it.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::blocks::run_folder;
use super::lease::Refusal;
use super::lock::Lock;
use super::optimum::optimum_path;
use super::output_files::{output_paths, stored_results};
use super::{Manifest, OnDisk, conflict, disk};
use crate::analysis::Examination;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::phrase::some_of;
use crate::simulation::RunKey;

pub struct Folder {
    pub path: PathBuf,
    lock: Option<Lock>,
    /// Whether it was found with the results of another stop, but with no store.
    pub has_only_shorter_results: bool,
    /// For each run, what the stored manifest knew of its exact moments; empty if there was none.
    pub examinations: Vec<Examination>,
}

impl Folder {
    /// For reading only.
    pub fn open(path: &Path) -> Self {
        Self {
            path: path.to_owned(),
            lock: None,
            has_only_shorter_results: false,
            examinations: Vec::new(),
        }
    }

    /// Creates and locks the folder for the work of `manifest`, unless it holds other work. The
    /// manifest takes over what the stored one knew.
    pub fn claim(
        path: &Path,
        manifest: &mut Manifest,
        overwrite: bool,
        monitor: &Monitor,
    ) -> Result<Self> {
        let mut folder = Self::open(path);
        // Looked at before anything is created, so that a refusal leaves no trace.
        if !overwrite && !folder.store().join("lock").exists() {
            folder.check_compatible(manifest)?;
        }
        folder.lock(monitor)?;
        let places = [path.to_owned(), path.join("figures"), folder.store()];
        for place in places.iter().filter(|place| place.exists()) {
            disk::probe(place).map_err(|cause| folder.unwritable(&cause))?;
        }
        if overwrite {
            folder.clear()?;
        } else if let Some(stored) = folder.check_compatible(manifest)? {
            folder.examinations = stored.examinations_for(manifest);
            manifest.inherit(stored);
        }
        for place in places.into_iter().chain(folder.run_folders().map(|(_, place)| place)) {
            disk::leftovers(&place).try_for_each(|leftover| disk::remove(&leftover))?;
        }
        Ok(folder)
    }

    fn unwritable(&self, cause: &std::io::Error) -> Error {
        match cause.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => Error::writing(&self.path, cause),
            _ => Error::Input(format!(
                "{}: results cannot be written here: {cause}; choose another folder with --out",
                self.path.display()
            )),
        }
    }

    fn lock(&mut self, monitor: &Monitor) -> Result<()> {
        let lock = Lock::take(&self.store(), monitor).map_err(|refusal| match refusal {
            Refusal::Held(holder) => Error::Input(format!(
                "{}: {holder} is already running in this folder; wait for it, or choose another \
                 with --out",
                self.path.display()
            )),
            Refusal::Stopped => Error::Interrupted,
            Refusal::Unwritable(cause) => self.unwritable(&cause),
        })?;
        self.lock = Some(lock);
        Ok(())
    }

    /// Fails if another process has taken the folder over since it was claimed.
    pub fn check_still_held(&self) -> Result<()> {
        self.lock.as_ref().map_or(Ok(()), |lock| lock.lease.renew())
    }

    fn store(&self) -> PathBuf {
        self.path.join("store")
    }

    pub fn blocks(&self, manifest: &Manifest) -> OnDisk {
        let lease = self.lock.as_ref().map(|lock| lock.lease.clone());
        OnDisk::new(self.store(), manifest.records(), lease)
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
        self.check_still_held()?;
        disk::replace(&self.store().join("manifest.json"), &manifest.to_bytes(), true)
    }

    /// Refuses other work, and returns the stored manifest.
    fn check_compatible(&mut self, manifest: &Manifest) -> Result<Option<Manifest>> {
        let stored = self.manifest()?;
        let results = stored_results(&self.path)?;
        let keys = manifest.keys();
        let stored_keys: Vec<_> = self.run_folders().map(|(key, _)| key).collect();
        let conflict = match (&stored, &results) {
            (Some(stored), _) => conflict::with_manifest(manifest, stored, results.as_ref()),
            (None, _) if stored_keys.iter().any(|key| !keys.contains(key)) => {
                Some("its store holds other runs, and its manifest is damaged".into())
            }
            (None, Some(results)) => {
                self.has_only_shorter_results = !results.has_stop_of(&manifest.outline);
                conflict::with_results(manifest, results)
            }
            (None, None) if stored_keys.is_empty() => self.files_in_the_way(),
            (None, None) => None,
        };
        match conflict {
            None => Ok(stored),
            Some(conflict) => Err(Error::Input(format!(
                "{}: this folder holds other work: {conflict}; choose another folder with --out, \
                 or add --overwrite to remove gradtrack's files from it",
                self.path.display()
            ))),
        }
    }

    fn files_in_the_way(&self) -> Option<String> {
        let existing = output_paths(&self.path).filter(|path| path.exists());
        let names = some_of(existing.map(|path| path.display().to_string()), 3);
        (!names.is_empty()).then(|| format!("{names} would be replaced"))
    }

    /// Removes gradtrack's own files, and nothing else. The manifest goes last, so that a folder
    /// that is cleared halfway is still known for what it was.
    fn clear(&self) -> Result<()> {
        self.check_still_held()?;
        output_paths(&self.path).try_for_each(|path| disk::remove(&path))?;
        self.run_folders().try_for_each(|(_, run)| remove_records(&run))?;
        disk::remove(&optimum_path(&self.path))?;
        disk::remove(&self.store().join("manifest.json"))
    }

    /// Once the work of `manifest` is whole, removes that of the stops which it has passed.
    pub fn remove_shorter(&self, manifest: &mut Manifest) -> Result<()> {
        let others = std::mem::take(&mut manifest.other_stops).into_iter();
        let (shorter, longer): (Vec<_>, Vec<_>) =
            others.partition(|other| manifest.reaches(&other.runs, &other.outline));
        manifest.other_stops = longer;
        if shorter.is_empty() {
            return Ok(());
        }
        self.check_still_held()?;
        for key in shorter.iter().flat_map(Manifest::keys) {
            remove_records(&run_folder(&self.store(), key))?;
        }
        self.write_manifest(manifest)
    }
}

fn remove_records(run: &Path) -> Result<()> {
    let is_record = |path: &PathBuf| path.extension().is_some_and(|ending| ending == "block");
    for path in disk::entries(run).into_iter().filter(is_record).chain(disk::leftovers(run)) {
        disk::remove(&path)?;
    }
    // This fails, as it should, if someone has put a file there.
    let _ = fs::remove_dir(run);
    Ok(())
}

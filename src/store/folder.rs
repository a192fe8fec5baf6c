//! Opens a result folder, and claims it for a job unless it holds other work.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use gradtrack_base::error::{Error, Result, cannot_write};
use gradtrack_base::monitor::Monitor;

use super::clearing::{clear, remove_records};
use super::index::stored_index;
use super::lease::Refusal;
use super::lock::Lock;
use super::output_files::{
    check_new_figures, in_the_way, output_paths, remove_renamed, stored_results,
};
use super::paths::{LOCK_FILE, manifest_path, run_folder, run_folders, store_path};
use super::{Manifest, OnDisk, conflict, disk};
use crate::experiment::figure_spec::figure_names;
use crate::prediction::Examination;
use crate::simulation::{BlockId, block_bounds};

pub struct Folder {
    pub path: PathBuf,
    lock: Option<Lock>,
    /// Whether it was found with the results of another stop, but with no store.
    pub has_only_shorter_results: bool,
    /// What the stored manifest knew of each run's exact moments. It is empty if there was no
    /// manifest.
    pub examinations: Vec<Examination>,
    /// The names that its figures had when it was found.
    earlier_figures: Vec<String>,
    /// Whether the work would be costly to lose in a power cut, so that writes should wait for the
    /// disk.
    pub is_dear: bool,
}

impl Folder {
    /// Opens the folder without locking it or checking what it holds.
    pub fn open(path: &Path) -> Self {
        Self {
            path: path.to_owned(),
            lock: None,
            has_only_shorter_results: false,
            examinations: Vec::new(),
            earlier_figures: Vec::new(),
            is_dear: true,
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
        // The folder is checked before anything is created, so that a refusal leaves no trace.
        if !overwrite && !folder.was_ever_locked() {
            let checked = folder.check_compatible(manifest).map(drop);
            folder.unless_ours(checked)?;
        }
        folder.lock(overwrite, monitor)?;
        if overwrite {
            return Ok(folder);
        }
        if let Some(stored) = folder.check_compatible(manifest)? {
            folder.examinations = stored.examinations_for(manifest);
            manifest.inherit(stored);
        }
        if !folder.earlier_figures.is_empty() {
            let now = figure_names(&manifest.outline.experiment);
            remove_renamed(path, &folder.earlier_figures, &now)?;
        }
        Ok(folder)
    }

    pub(super) fn was_ever_locked(&self) -> bool {
        self.store().join(LOCK_FILE).exists()
    }

    /// Passes on the outcome of a check that was made without the lock, unless the folder has been
    /// locked by now. What was found may then be the work of a job that is still running, so the
    /// check must be made again under the lock.
    pub(super) fn unless_ours(&self, checked: Result<()>) -> Result<()> {
        checked.or_else(|conflict| if self.was_ever_locked() { Ok(()) } else { Err(conflict) })
    }

    fn unwritable(&self, cause: &std::io::Error) -> Error {
        match cause.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => cannot_write(&self.path, cause),
            _ => Error::Input(format!(
                "{}: results cannot be written here: {cause}; choose another folder with --out",
                self.path.display()
            )),
        }
    }

    /// Creates and locks the folder, and clears it if it is to be overwritten.
    pub(super) fn lock(&mut self, overwrite: bool, monitor: &Monitor) -> Result<()> {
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
        let [figures, tables] = ["figures", "tables"].map(|name| self.path.join(name));
        let places = [self.path.clone(), figures, tables, self.store()];
        for place in places.iter().filter(|place| place.exists()) {
            disk::probe(place).map_err(|cause| self.unwritable(&cause))?;
        }
        if overwrite {
            self.check_still_held()?;
            clear(&self.path)?;
        }
        for place in places.into_iter().chain(run_folders(&self.path).map(|(_, place)| place)) {
            disk::leftovers(&place).try_for_each(|leftover| disk::remove(&leftover))?;
        }
        Ok(())
    }

    /// Fails if another process has taken the folder over since it was claimed.
    pub fn check_still_held(&self) -> Result<()> {
        self.lock.as_ref().map_or(Ok(()), |lock| lock.lease.renew())
    }

    fn store(&self) -> PathBuf {
        store_path(&self.path)
    }

    pub fn blocks(&self, manifest: &Manifest) -> OnDisk {
        let lease = self.lock.as_ref().map(|lock| lock.lease.clone());
        OnDisk::new(self.store(), manifest.records(), lease)
    }

    pub fn manifest(&self) -> Result<Option<Manifest>> {
        Manifest::read(&manifest_path(&self.path))
    }

    pub fn write_manifest(&self, manifest: &Manifest) -> Result<()> {
        self.check_still_held()?;
        disk::replace(&manifest_path(&self.path), &manifest.to_bytes(), self.is_dear)
    }

    /// Fails if the folder holds other work, and otherwise returns its stored manifest, if it has
    /// one.
    pub(super) fn check_compatible(&mut self, manifest: &Manifest) -> Result<Option<Manifest>> {
        let stored = self.manifest()?;
        let results = stored_results(&self.path)?;
        let keys = manifest.keys();
        let stored_keys: Vec<_> = run_folders(&self.path).map(|(key, _)| key).collect();
        let outlines = stored.iter().map(|stored| &stored.outline).chain(&results);
        self.earlier_figures =
            outlines.flat_map(|outline| figure_names(&outline.experiment)).collect();
        let conflict = match (&stored, &results) {
            _ if stored_index(&self.path)?.is_some() => {
                Some("it holds a study, and this experiment has no [sweep]".into())
            }
            (Some(stored), _) => conflict::with_manifest(manifest, stored, results.as_ref()),
            (None, _) if stored_keys.iter().any(|key| !keys.contains(key)) => {
                Some("its store holds other runs, and its manifest is damaged".into())
            }
            (None, Some(results)) => {
                self.has_only_shorter_results = !results.has_stop_of(&manifest.outline);
                conflict::with_results(manifest, results)
            }
            (None, None) if stored_keys.is_empty() && self.path.exists() => {
                in_the_way(output_paths(&self.path, &figure_names(&manifest.outline.experiment)))
            }
            (None, None) => None,
        };
        if let Some(conflict) = conflict {
            return Err(other_work(&self.path, &conflict));
        }
        if !self.earlier_figures.is_empty() {
            let now = figure_names(&manifest.outline.experiment);
            check_new_figures(&self.path, &self.earlier_figures, &now)?;
        }
        Ok(stored)
    }

    /// Takes over the paths and exact moments of a finished folder with the same work, such as a
    /// cell that differs only in its clock.
    pub fn adopt_from(&mut self, twin: &Path, manifest: &Manifest) -> Result<()> {
        let twin = Self::open(twin);
        let Some(theirs) = twin.manifest()? else { return Ok(()) };
        if self.examinations.is_empty() {
            self.examinations = theirs.examinations_for(manifest);
        }
        let (target, source) = (self.blocks(manifest), twin.blocks(&theirs));
        let blocks = block_bounds(manifest.outline.paths()).len();
        for run in manifest.keys() {
            let ids = (0..blocks).map(|index| BlockId { run, index });
            ids.filter(|&id| target.lags_behind(&source, id))
                .try_for_each(|id| target.adopt(id, &source))?;
        }
        Ok(())
    }

    /// Removes the blocks of the earlier stops that `manifest` has passed. It is called once all
    /// the paths of `manifest` are done.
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

pub(super) fn other_work(folder: &Path, conflict: &str) -> Error {
    Error::Input(format!(
        "{}: this folder holds other work: {conflict}; choose another folder with --out, or add \
         --overwrite to remove gradtrack's files from it",
        folder.display()
    ))
}

//! Where the store's files lie in a result folder.

use std::path::{Path, PathBuf};

use super::disk;
use crate::simulation::RunKey;

/// The files in the store that say who may write to it.
pub const LOCK_FILE: &str = "lock";
pub const LEASE_FILE: &str = "lease";

pub fn store_path(folder: &Path) -> PathBuf {
    folder.join("store")
}

pub fn manifest_path(folder: &Path) -> PathBuf {
    store_path(folder).join("manifest.json")
}

pub fn optimum_path(folder: &Path) -> PathBuf {
    store_path(folder).join("optimum.json")
}

pub fn index_path(folder: &Path) -> PathBuf {
    folder.join("study.json")
}

pub fn run_folder(store: &Path, run: RunKey) -> PathBuf {
    store.join(format!("{:016x}", run.0))
}

/// The runs that a result folder has, each with its [`run_folder`].
pub fn run_folders(folder: &Path) -> impl Iterator<Item = (RunKey, PathBuf)> + use<> {
    disk::entries(&store_path(folder)).into_iter().filter_map(|path| {
        let name = path.file_name()?.to_str().filter(|name| name.len() == 16)?;
        Some((RunKey(u64::from_str_radix(name, 16).ok()?), path))
    })
}

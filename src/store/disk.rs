//! Files that are replaced whole or not at all.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

const TEMPORARY: &str = ".gradtrack-tmp";

/// Writes beside `path` and renames, so that a kill or a full disk leaves the old file.
/// `durably` also waits for the disk, which guards against a power cut.
pub fn replace(path: &Path, bytes: &[u8], durably: bool) -> Result<()> {
    let temporary = temporary_beside(path);
    let write = || {
        let mut file = match File::create(&temporary) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => {
                fs::create_dir_all(path.parent().unwrap_or(path))
                    .and_then(|()| File::create(&temporary))?
            }
            file => file?,
        };
        file.write_all(bytes)?;
        if durably {
            file.sync_data()?;
        }
        drop(file);
        fs::rename(&temporary, path)
    };
    write().map_err(|cause| {
        // The error that matters is the one above.
        let _ = fs::remove_file(&temporary);
        Error::writing(path, &cause)
    })
}

/// As [`replace`], with a second name for the file at `source`.
pub fn link(source: &Path, path: &Path) -> std::io::Result<()> {
    let temporary = temporary_beside(path);
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    fs::hard_link(source, &temporary)?;
    let renamed = fs::rename(&temporary, path);
    // Renaming onto another name of the same file leaves both.
    let _ = fs::remove_file(&temporary);
    renamed
}

fn temporary_beside(path: &Path) -> PathBuf {
    let mut temporary = path.as_os_str().to_owned();
    temporary.push(format!(".{}{TEMPORARY}", std::process::id()));
    temporary.into()
}

/// What a folder holds, in order of name; nothing if it cannot be read.
pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> =
        fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

/// What a killed process left of [`replace`].
pub fn leftovers(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    entries(folder)
        .into_iter()
        .filter(|path| path.as_os_str().as_encoded_bytes().ends_with(TEMPORARY.as_bytes()))
}

pub fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() != ErrorKind::NotFound => Err(Error::writing(path, &cause)),
        _ => Ok(()),
    }
}

/// Finds out now, not after the run, whether files can be made in `folder`.
pub fn probe(folder: &Path) -> std::io::Result<()> {
    let path = folder.join(format!("probe{TEMPORARY}"));
    File::create(&path).and_then(|_| fs::remove_file(&path))
}

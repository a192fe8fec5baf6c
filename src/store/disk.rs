//! Files that are replaced whole or not at all.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use gradtrack_base::error::{Result, cannot_write};

const TEMPORARY: &str = ".gradtrack-tmp";

/// A random number that tells this process from all others. The process id will not do, since a
/// process on another node may have the same.
pub fn process_token() -> u64 {
    static TOKEN: LazyLock<u64> = LazyLock::new(|| RandomState::new().hash_one(std::process::id()));
    *TOKEN
}

/// The temporary files that this process is writing.
fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends the process, and leaves no half-written file, which may be of gigabytes.
#[cfg(feature = "cli")]
pub fn exit_leaving_no_temporary(status: u8) -> ! {
    // The lock is held to the end, so that no other thread begins a file.
    let paths = unfinished();
    for path in paths.iter() {
        // A file that cannot be removed now is removed by the next run.
        let _ = fs::remove_file(path);
    }
    std::process::exit(status.into())
}

/// Writes beside `path` and renames, so that a kill or a full disk leaves the old file.
/// `durably` also waits for the disk, which guards against a power cut.
pub fn replace(path: &Path, bytes: &[u8], durably: bool) -> Result<()> {
    replace_with(path, durably, |file| file.write_all(bytes))
}

/// As [`replace`], for a file that is too large to hold in memory.
pub fn replace_with(
    path: &Path,
    durably: bool,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let temporary = temporary_beside(path);
    let folder = folder_of(path);
    let write = || {
        let file = match File::create(&temporary) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => {
                fs::create_dir_all(folder)?;
                File::create(&temporary)?
            }
            file => file?,
        };
        let mut buffered = BufWriter::with_capacity(1 << 16, file);
        fill(&mut buffered)?;
        let file = buffered.into_inner()?;
        if durably {
            unless_unsupported(file.sync_data())?;
        }
        drop(file);
        fs::rename(&temporary, path)?;
        // Until its folder is on the disk too, a power cut can undo the rename.
        if durably {
            sync_folder(folder)?;
            // A run's folder is made for its first record, which may have been written without
            // waiting for the disk.
            sync_folder(folder_of(folder))?;
        }
        Ok(())
    };
    unfinished().push(temporary.clone());
    let written = write();
    unfinished().retain(|other| *other != temporary);
    written.map_err(|cause| {
        // The failure to write is the error that matters, so a failure to clean up is ignored.
        let _ = fs::remove_file(&temporary);
        cannot_write(path, &cause)
    })
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Waits until a folder's entries are on the disk. A folder that cannot be opened is skipped:
/// Windows cannot open one as a file, and elsewhere one may be writable but not readable.
fn sync_folder(folder: &Path) -> io::Result<()> {
    File::open(folder).map_or(Ok(()), |folder| unless_unsupported(folder.sync_all()))
}

/// Ignores an error that only says that `sync` is not supported. SMB, FUSE and others may lack it,
/// and say so in several ways. A failure of the disk itself is still an error.
fn unless_unsupported(synced: io::Result<()>) -> io::Result<()> {
    let is_unsupported = |cause: &io::Error| {
        #[cfg(unix)]
        {
            use rustix::io::Errno;
            let refusals = [Errno::NOTSUP, Errno::NOTTY, Errno::BADF];
            if Errno::from_io_error(cause).is_some_and(|number| refusals.contains(&number)) {
                return true;
            }
        }
        matches!(cause.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput)
    };
    synced.or_else(|cause| if is_unsupported(&cause) { Ok(()) } else { Err(cause) })
}

/// As [`replace`], but makes `path` a hard link to the file at `source`.
pub fn link(source: &Path, path: &Path) -> io::Result<()> {
    let temporary = temporary_beside(path);
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    fs::hard_link(source, &temporary)?;
    let renamed = fs::rename(&temporary, path);
    // Renaming onto another name of the same file leaves both names, so the temporary one may still
    // be there.
    let _ = fs::remove_file(&temporary);
    renamed
}

pub fn temporary_beside(path: &Path) -> PathBuf {
    let mut temporary = path.as_os_str().to_owned();
    temporary.push(format!(".{:016x}{TEMPORARY}", process_token()));
    temporary.into()
}

/// Lists what a folder holds, in order of name. The list is empty if the folder cannot be read.
pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> =
        fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

/// Lists the temporary files of [`replace`] that a killed process left in the folder.
pub fn leftovers(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    entries(folder)
        .into_iter()
        .filter(|path| path.as_os_str().as_encoded_bytes().ends_with(TEMPORARY.as_bytes()))
}

pub fn remove(path: &Path) -> Result<()> {
    remove_if_there(path).map_err(|cause| cannot_write(path, &cause))
}

pub fn remove_if_there(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() != ErrorKind::NotFound => Err(cause),
        _ => Ok(()),
    }
}

/// Checks that files can be made in `folder`, so that a failure comes before the run and not after
/// it.
pub fn probe(folder: &Path) -> io::Result<()> {
    let path = folder.join(format!("probe{TEMPORARY}"));
    File::create(&path).and_then(|_| fs::remove_file(&path))
}

#[cfg(test)]
#[cfg(unix)]
mod tests {
    use rustix::io::Errno;

    use super::*;

    #[test]
    fn a_sync_that_is_not_offered_is_no_failure_but_a_failing_disk_is() {
        let passes = |number: Errno| unless_unsupported(Err(number.into())).is_ok();
        assert!([Errno::NOTSUP, Errno::INVAL, Errno::NOSYS, Errno::NOTTY].into_iter().all(passes));
        assert!(![Errno::IO, Errno::NOSPC, Errno::DQUOT].into_iter().any(passes));
    }
}

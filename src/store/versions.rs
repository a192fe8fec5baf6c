//! Checks the versions of stored files.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use gradtrack_base::error::{Error, Result};
use gradtrack_numeric::random::STREAM_VERSION;
use serde::Deserialize;
use serde::de::DeserializeOwned;

/// The version of the store that this release writes. It reads every earlier one.
///
/// Format 3 lays its records out as format 2 does. But a stored state may hold X only up to a
/// factor, which an earlier release would overlook.
pub const STORE_FORMAT: u32 = 3;

#[derive(Default, Deserialize)]
struct Versions {
    format: Option<u64>,
    stream: Option<u64>,
}

/// Parses a file as it is read, since results can run to gigabytes.
fn read_json<T: DeserializeOwned>(path: &Path) -> Option<T> {
    serde_json::from_reader(BufReader::new(File::open(path).ok()?)).ok()
}

/// Reads a JSON file, or returns `None` if it is missing or damaged. It is an error if the file's
/// format is newer than `format`, or its random stream is newer than this release's.
pub fn read_versioned<T: DeserializeOwned>(path: &Path, format: u32) -> Result<Option<T>> {
    check_versions(path, format)?;
    Ok(read_json(path))
}

fn check_versions(path: &Path, format: u32) -> Result<()> {
    let found: Versions = read_json(path).unwrap_or_default();
    let versions =
        [(found.format, "format", format), (found.stream, "random stream", STREAM_VERSION)];
    for (found, what, known) in versions {
        if let Some(version) = found
            && version > known.into()
        {
            return Err(Error::Input(format!(
                "{}: its {what} version is {version}, newer than the {known} that this gradtrack \
                 knows; upgrade gradtrack, or use another folder",
                path.display()
            )));
        }
    }
    Ok(())
}

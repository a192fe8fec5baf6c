//! The versions of stored files.

use std::path::Path;

use serde_json::Value as Json;

use crate::error::{Error, Result};
use crate::random::STREAM_VERSION;

/// The version of the store that this release writes. It reads every earlier one.
pub const STORE_FORMAT: u32 = 2;

/// A JSON object, unless it is missing or damaged. One past `format` is an error.
pub fn read_versioned(path: &Path, format: u32) -> Result<Option<Json>> {
    let Ok(bytes) = std::fs::read(path) else { return Ok(None) };
    let Ok(file @ Json::Object(_)) = serde_json::from_slice(&bytes) else { return Ok(None) };
    let versions = [("format", "format", format), ("stream", "random stream", STREAM_VERSION)];
    for (key, what, known) in versions {
        if let Some(version) = file[key].as_u64()
            && version > known.into()
        {
            return Err(Error::Input(format!(
                "{}: its {what} version is {version}, newer than the {known} that this gradtrack \
                 knows; upgrade gradtrack, or use another folder",
                path.display()
            )));
        }
    }
    Ok(Some(file))
}

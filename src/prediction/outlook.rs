//! The estimates, notes and warnings that end the forecast of an experiment or of a study.

use std::path::Path;

use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::round_to;
use serde::Serialize;

use super::space::Space;

#[derive(Debug, Serialize)]
pub struct Outlook {
    pub estimated_seconds: f64,
    pub estimated_memory_bytes: u64,
    pub estimated_disk_bytes: u64,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Outlook {
    /// Rounds the estimates, and adds to the `notices` any warning or refusal that a run into
    /// `folder` would give about the `space` that it needs.
    pub fn new(seconds: f64, space: &Space, folder: Option<&Path>, notices: Notices) -> Self {
        let notes = notices.all_notes();
        let mut warnings = notices.warnings;
        match space.check(folder) {
            Ok(cautions) => warnings.extend(cautions),
            Err(refusal) => warnings.push(format!("`run` will refuse here: {refusal}")),
        }
        Self {
            estimated_seconds: round_to(seconds, 2),
            estimated_memory_bytes: round_to(space.memory, 2) as u64,
            estimated_disk_bytes: round_to(space.disk, 2) as u64,
            notes,
            warnings,
        }
    }
}

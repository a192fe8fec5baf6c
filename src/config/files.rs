//! The files that an experiment names, and the keys that say how to read them.

use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use xxhash_rust::xxh3::Xxh3;

use super::setting::Setting;
use crate::error::Result;
use crate::notices::Notices;
use crate::phrase::plain;
use crate::text::{Fetch, Source};

pub const FILE_KEYS: &[&str] = &["file", "encoding"];

pub struct Files<'a> {
    pub folder: PathBuf,
    pub fetch: Fetch<'a>,
}

impl Files<'_> {
    /// Reads the table's `file`.
    pub fn open(&self, table: &Setting, limit: u64, notices: &mut Notices) -> Result<Source> {
        let encoding = table.optional("encoding", |label| {
            Encoding::for_label_no_replacement(label.text()?.as_bytes()).ok_or_else(|| {
                label.refuse(
                    "must name an encoding, such as \"windows-1251\", \"shift_jis\" or \"gbk\"",
                )
            })
        })?;
        let setting = table.require("file", "\"input.txt\"")?;
        // Backslashes let a file written on Windows be used anywhere.
        let written = PathBuf::from(setting.text()?.trim().replace('\\', "/"));
        let path = self.folder.join(&written);
        let name = path.display().to_string();
        let bytes = (self.fetch)(&path, limit)
            .map_err(|cause| setting.error(format!("{} {cause}", plain(&name))))?;
        if written.has_root() {
            // Results hold no absolute path.
            setting.node.content.replace(file_name(&written).as_str().into());
        }
        Source::decode(&name, bytes, limit, encoding, notices)
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// Identifies what was read from a file, however it was saved.
pub fn digest(indices: impl Iterator<Item = u32>, values: impl Iterator<Item = f64>) -> String {
    let mut words = indices.map(u64::from).chain(values.map(f64::to_bits));
    let mut hasher = Xxh3::new();
    let mut bytes = Vec::new();
    loop {
        bytes.clear();
        words.by_ref().take(4096).for_each(|word| bytes.extend_from_slice(&word.to_le_bytes()));
        if bytes.is_empty() {
            return format!("{:032x}", hasher.digest128());
        }
        hasher.update(&bytes);
    }
}

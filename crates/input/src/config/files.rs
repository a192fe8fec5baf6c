//! The files that an experiment names, and the keys that say how to read them.

use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use gradtrack_base::error::{Error, Result};
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::plain;
use gradtrack_base::text::{Fetch, Source, foreign_text, unpack};
use serde_json::Value as Json;
use xxhash_rust::xxh3::Xxh3;

use super::setting::Setting;

pub const FILE_KEYS: &[&str] = &["file", "encoding", "arrays"];
/// The keys whose value is the path of a file.
pub const FILE_NAMING_KEYS: &[&str] = &["file", "label_file", "test_file", "test_label_file"];

/// Opens the files that an experiment names. Relative paths start from `folder`.
pub struct Files<'a> {
    pub folder: PathBuf,
    pub fetch: Fetch<'a>,
}

impl Files<'_> {
    /// Reads and unpacks the file that `key` of the table names.
    pub fn open(&self, table: &Setting, key: &str, limit: u64) -> Result<File> {
        let encoding = table.optional("encoding", |label| {
            Encoding::for_label_no_replacement(label.text()?.as_bytes()).ok_or_else(|| {
                label.refuse(
                    "must name an encoding, such as \"windows-1251\", \"shift_jis\" or \"gbk\"",
                )
            })
        })?;
        let setting = table.require(key, "\"input.txt\"")?;
        let written = path_in(&setting.text()?);
        let path = self.folder.join(&written);
        let name = plain(&path.display().to_string());
        let bytes =
            (self.fetch)(&path, limit).map_err(|cause| setting.error(format!("{name} {cause}")))?;
        if written.has_root() {
            // Results must hold no absolute path, so the setting keeps only the file's name.
            setting.node.content.replace(file_name(&written).as_str().into());
        }
        let bytes =
            unpack(bytes, limit).map_err(|cause| Error::Input(format!("{name}: {cause}")))?;
        Ok(File { name, bytes, limit, encoding })
    }
}

/// The unpacked contents of a file.
pub struct File {
    pub name: String,
    pub bytes: Vec<u8>,
    /// The most bytes that the file, or anything packed inside it, may have.
    pub limit: u64,
    pub encoding: Option<&'static Encoding>,
}

impl File {
    pub fn into_text(self, notices: &mut Notices) -> Result<Source> {
        let source = Source::decode(&self.name, self.bytes, self.encoding, notices)?;
        match foreign_text(&source.text) {
            Some(kind) => Err(source.error(format!("this is {kind}"))),
            None => Ok(source.normalised()),
        }
    }
}

/// The path that `text` spells. Backslashes count as slashes, so that an experiment written on
/// Windows can be used anywhere.
fn path_in(text: &str) -> PathBuf {
    from_home(text.trim().replace('\\', "/").into())
}

/// The path with the user's home folder in place of a leading `~/`, as a shell would give it.
pub fn from_home(path: PathBuf) -> PathBuf {
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => path,
    }
}

/// The `value` of `key` as results record it, with each absolute path cut down to its file's name.
pub fn without_absolute_paths(key: &str, value: Json) -> Json {
    match value {
        Json::String(text) if FILE_NAMING_KEYS.contains(&key) && path_in(&text).has_root() => {
            file_name(&path_in(&text)).into()
        }
        Json::Object(entries) => {
            let entry = |(key, inner): (String, Json)| {
                let inner = without_absolute_paths(&key, inner);
                (key, inner)
            };
            Json::Object(entries.into_iter().map(entry).collect())
        }
        Json::Array(items) => {
            items.into_iter().map(|item| without_absolute_paths(key, item)).collect()
        }
        other => other,
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// A hash of the numbers read from a file, which identifies them whatever format they were saved
/// in.
pub fn digest(indices: impl Iterator<Item = u32>, values: impl Iterator<Item = f64>) -> String {
    let (mut hasher, mut words) = (Xxh3::new(), [[0; 8]; 1024]);
    let mut used = 0;
    indices.map(u64::from).chain(values.map(f64::to_bits)).for_each(|word| {
        words[used] = word.to_le_bytes();
        used = (used + 1) % words.len();
        if used == 0 {
            hasher.update(words.as_flattened());
        }
    });
    hasher.update(words[..used].as_flattened());
    format!("{:032x}", hasher.digest128())
}

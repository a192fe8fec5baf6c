//! The files of `results/`: writing them, or checking that they are current.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::workspace::root;

/// The contents of files, by their paths relative to `results/`.
pub type Files = BTreeMap<PathBuf, Vec<u8>>;

pub fn write(files: &Files) -> Result<()> {
    let folder = root().join("results");
    for (name, bytes) in files {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(&folder))?;
        fs::write(&path, bytes).with_context(|| format!("{} cannot be written", path.display()))?;
    }
    Ok(())
}

/// Fails if `results/` differs from `files`. The error names `command` as the xtask command that
/// writes them.
pub fn check(files: &Files, command: &str) -> Result<()> {
    let changed = changed_files(&root().join("results"), files);
    ensure!(
        changed.is_empty(),
        "a fresh run differs from results/ in {changed:?}; if that is meant, run `cargo xtask \
         {command}` and commit"
    );
    println!("results/ matches a fresh run: {} files.", files.len());
    Ok(())
}

/// One row of a Markdown table.
pub fn row(cells: &[&str]) -> String {
    format!("| {} |\n", cells.join(" | "))
}

fn changed_files<'a>(folder: &Path, files: &'a Files) -> Vec<&'a PathBuf> {
    files
        .iter()
        .filter(|(name, bytes)| fs::read(folder.join(name)).ok().as_ref() != Some(bytes))
        .map(|(name, _)| name)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_check_sees_a_changed_file_and_a_missing_one() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("same"), "1").unwrap();
        fs::write(folder.path().join("changed"), "2").unwrap();
        let fresh = ["same", "changed", "missing"].map(|name| (name.into(), b"1".to_vec())).into();
        assert_eq!(changed_files(folder.path(), &fresh), ["changed", "missing"].map(Path::new));
    }
}

//! `reproduce`: runs `experiments/`, judges the paper's claims, and writes `results/`.

mod claims;
mod comparisons;
mod summary;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use gradtrack::{Experiment, Options, Results};

use crate::workspace::root;

/// The files of `results/` by relative path.
type Files = BTreeMap<PathBuf, Vec<u8>>;

fn experiment(name: &str) -> Experiment {
    Experiment::from_file(root().join("experiments").join(format!("{name}.toml")))
}

/// Runs one experiment for its verdicts alone.
fn evidence(name: &str) -> Result<Results> {
    eprintln!("running experiments/claims/{name}.toml");
    Ok(experiment(&format!("claims/{name}")).run(&Options::default())?)
}

/// Runs one experiment as `gradtrack run` does, and keeps its files, less those that vary by
/// machine.
fn published(name: &str, files: &mut Files) -> Result<Results> {
    eprintln!("running experiments/{name}.toml");
    let folder = tempfile::tempdir()?;
    let results = experiment(name).run(&Options::default().out(&folder))?;
    for place in ["", "figures"] {
        for entry in fs::read_dir(folder.path().join(place))? {
            let entry = entry?;
            if entry.path().is_file() && entry.file_name() != "timing.json" {
                files.insert(
                    Path::new(name).join(place).join(entry.file_name()),
                    fs::read(entry.path())?,
                );
            }
        }
    }
    Ok(results)
}

pub fn run(check: bool) -> Result<()> {
    let mut files = Files::new();
    let (paper, comparison) =
        (published("paper", &mut files)?, published("comparison", &mut files)?);
    let (claims, exponents) = claims::judge(&paper, &comparison)?;
    let comparisons = comparisons::judge(&comparison)?;
    files.insert("exponent-against-q.svg".into(), exponents.to_svg().into());
    files.insert("README.md".into(), summary::page(&paper, &claims, &comparisons).into());

    let folder = root().join("results");
    if check {
        let changed = changed_files(&folder, &files);
        ensure!(
            changed.is_empty(),
            "a fresh run differs from results/ in {changed:?}; if that is meant, run `cargo xtask \
             reproduce` and commit"
        );
        println!("results/ matches a fresh run: {} files.", files.len());
        return Ok(());
    }
    for (name, bytes) in &files {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(&folder))?;
        fs::write(&path, bytes).with_context(|| format!("{} cannot be written", path.display()))?;
    }
    claims.iter().for_each(|claim| {
        println!("{}: {}\n    {}", claim.statement, claim.verdict(), claim.measured)
    });
    comparisons.iter().for_each(|row| println!("{}: {}", row.setting, row.verdict()));
    println!("\nThe summary and the figures are in results/README.md.");
    Ok(())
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

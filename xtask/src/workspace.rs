//! The checkout, and the programs that the commands run.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use gradtrack::{Experiment, Options, Results};
use serde_json::Value as Json;

pub fn root() -> PathBuf {
    // Cargo sets this when it runs us, which stays right if the checkout was moved or copied.
    let xtask = std::env::var_os("CARGO_MANIFEST_DIR")
        .map_or(env!("CARGO_MANIFEST_DIR").into(), PathBuf::from);
    xtask.parent().unwrap_or(&xtask).to_owned()
}

/// A folder under `target/` that lasts from one call to the next.
pub fn cache(name: &str) -> Result<PathBuf> {
    let folder = root().join("target").join(name);
    std::fs::create_dir_all(&folder)
        .with_context(|| format!("{} cannot be made", folder.display()))?;
    Ok(folder)
}

pub fn cargo() -> Command {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.current_dir(root());
    cargo
}

pub fn git() -> Command {
    let mut git = Command::new("git");
    git.current_dir(root());
    git
}

/// Runs a program that must succeed, and returns its standard output.
pub fn output_of(command: &mut Command) -> Result<String> {
    let output = command.stderr(Stdio::inherit()).output().with_context(|| {
        format!("{:?} cannot be started; is it installed?", command.get_program())
    })?;
    ensure!(output.status.success(), "{command:?} failed with {}", output.status);
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Builds the binary of the tree in `source` into a target folder of its own.
pub fn build_binary(source: &Path, target: &Path) -> Result<PathBuf> {
    let arguments = [
        "build",
        "--release",
        "--quiet",
        "--no-default-features",
        "--features",
        "cli",
        "--bin",
        "gradtrack",
        "--target-dir",
    ];
    output_of(cargo().current_dir(source).args(arguments).arg(target))?;
    Ok(binary_in(&target.join("release")))
}

/// Builds the working tree's binary. It has the profile and the features of this program, so the
/// library is not compiled again.
pub fn own_binary() -> Result<PathBuf> {
    let packages = ["--package", "xtask", "--package", "gradtrack", "--no-default-features"];
    let build = ["build", "--quiet", "--profile", "xtask", "--bin", "gradtrack", "--target-dir"];
    let target = std::env::var_os("CARGO_TARGET_DIR").map_or(root().join("target"), PathBuf::from);
    let target = std::path::absolute(target)?;
    output_of(cargo().args(build).arg(&target).args(packages))?;
    Ok(binary_in(&target.join("xtask")))
}

fn binary_in(folder: &Path) -> PathBuf {
    folder.join(format!("gradtrack{}", std::env::consts::EXE_SUFFIX))
}

pub fn read_json(path: &Path) -> Result<Json> {
    let text = std::fs::read(path).with_context(|| format!("{} cannot be read", path.display()))?;
    serde_json::from_slice(&text).with_context(|| format!("{} is not JSON", path.display()))
}

/// A positive number from a result folder's `timing.json`.
pub fn timing(folder: &Path, key: &str) -> Result<f64> {
    read_json(&folder.join("timing.json"))?[key]
        .as_f64()
        .filter(|&value| value > 0.0)
        .with_context(|| format!("timing.json lacks `{key}`"))
}

/// Runs an experiment as `gradtrack run` does, store included, and returns the seconds of its
/// simulation.
pub fn timed_run(experiment: &Experiment, threads: usize) -> Result<(f64, Results)> {
    timed_run_in(tempfile::tempdir()?.path(), experiment, threads)
}

/// The same, over what `folder` holds.
pub fn timed_run_in(
    folder: &Path,
    experiment: &Experiment,
    threads: usize,
) -> Result<(f64, Results)> {
    let results =
        experiment.run(&Options::default().threads(threads).out(folder).overwrite(true))?;
    Ok((timing(folder, "seconds")?, results))
}

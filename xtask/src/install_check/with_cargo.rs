//! Installing with cargo, from git and from the packaged crate.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result};

use super::trial::{check_libraries, try_out};
use crate::workspace::{cache, cargo, output_of, root};

pub fn run() -> Result<()> {
    let (folder, target) = (tempfile::tempdir()?, cache("install-check")?);
    let install = |name: &str, source: &[&str]| {
        eprintln!("installing from {name}");
        let place = folder.path().join(name);
        let mut install = cargo();
        install.current_dir(folder.path()).args(["install", "--quiet", "--locked"]).args(source);
        output_of(install.arg("--root").arg(&place).arg("--target-dir").arg(&target))?;
        try_out(&place).with_context(|| format!("the binary from {name} does not work"))?;
        check_libraries(&place.join("bin/gradtrack"))?;
        println!("{name}: init, run and report work");
        anyhow::Ok(())
    };
    // This takes the last commit, whereas the package below takes the working tree.
    install("git", &["--git", &format!("file://{}", root().display()), "gradtrack"])?;

    let package = target.join("package");
    if package.exists() {
        fs::remove_dir_all(&package)?;
    }
    output_of(
        cargo()
            .args([
                "package",
                "--quiet",
                "--no-verify",
                "--allow-dirty",
                "--package",
                "gradtrack",
                "--target-dir",
            ])
            .arg(&target),
    )?;
    let is_crate =
        |path: &std::path::PathBuf| path.extension().is_some_and(|ending| ending == "crate");
    let archive = fs::read_dir(&package)?
        .flatten()
        .map(|entry| entry.path())
        .find(is_crate)
        .context("cargo package wrote no crate")?;
    output_of(Command::new("tar").current_dir(folder.path()).arg("-xzmf").arg(&archive))?;
    install("package", &["--path", &archive.file_stem().unwrap_or_default().to_string_lossy()])
}

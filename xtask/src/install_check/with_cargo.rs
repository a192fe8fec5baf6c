//! Installing with cargo, from git and from the packaged crate.

use std::fs;
use std::path::Path;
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

    install("package", &["--path", &unpack_packages(&target, folder.path())?])
}

/// Packages gradtrack and its layers as they would be published, and unpacks them into `folder`.
/// Returns the name of the folder that gradtrack itself is then in.
fn unpack_packages(target: &Path, folder: &Path) -> Result<String> {
    let packages = target.join("package");
    if packages.exists() {
        fs::remove_dir_all(&packages)?;
    }
    let mut package = cargo();
    package.args(["package", "--quiet", "--no-verify", "--allow-dirty", "--workspace"]);
    package.args(["--exclude", "xtask", "--exclude", "gradtrack-python", "--target-dir"]);
    output_of(package.arg(target))?;

    // A packaged crate looks for the layers in the registry, so a patch points it to ours.
    let (mut facade, mut patches) = (None, String::from("[patch.crates-io]\n"));
    for entry in fs::read_dir(&packages)? {
        let archive = entry?.path();
        let file_name = archive.file_name().unwrap_or_default().to_string_lossy();
        let Some(unpacked) = file_name.strip_suffix(".crate") else { continue };
        output_of(Command::new("tar").current_dir(folder).arg("-xzmf").arg(&archive))?;
        match unpacked.rsplit_once('-').context("a package has no version")? {
            ("gradtrack", _) => facade = Some(unpacked.to_owned()),
            (layer, _) => patches += &format!("{layer}.path = \"../{unpacked}\"\n"),
        }
    }
    let facade = facade.context("cargo package wrote no gradtrack")?;
    let checkout = folder.join(&facade);
    fs::create_dir(checkout.join(".cargo"))?;
    fs::write(checkout.join(".cargo/config.toml"), patches)?;
    // This writes the patched layers into the lock file, and keeps every other version in it.
    output_of(cargo().current_dir(checkout).args(["fetch", "--quiet"]))?;
    Ok(facade)
}

//! `install-check`: both ways of installing give a binary that needs nothing from the checkout.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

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

fn try_out(place: &Path) -> Result<()> {
    let gradtrack = |arguments: &[&str]| {
        output_of(
            Command::new(place.join("bin/gradtrack"))
                .env_clear()
                .current_dir(place)
                .args(arguments),
        )
    };
    fs::write(place.join("first.toml"), gradtrack(&["init"])?)?;
    gradtrack(&["run", "first.toml", "--paths", "2", "--out", "out"])?;
    gradtrack(&["report", "out", "--format", "png,pdf"])?;
    let starts: [(&str, &[u8]); 4] = [
        ("report.html", b"<!DOCTYPE"),
        ("cost.tex", b"\\begin"),
        ("figures/error-iterations.png", b"\x89PNG"),
        ("figures/error-iterations.pdf", b"%PDF"),
    ];
    for (name, start) in starts {
        ensure!(
            fs::read(place.join("out").join(name)).context(name)?.starts_with(start),
            "{name} is not what its name says"
        );
    }
    let pdf = fs::read(place.join("out/figures/error-iterations.pdf"))?;
    ensure!(
        pdf.windows(10).any(|window| window == b"DejaVuSans"),
        "the PDF lacks the built-in font"
    );
    if cfg!(target_os = "linux") {
        let libraries = output_of(Command::new("ldd").arg(place.join("bin/gradtrack")))?;
        let is_runtime = |line: &&str| {
            ["libc.", "libm.", "libgcc_s.", "ld-", "vdso", "libpthread.", "libdl."]
                .iter()
                .any(|name| line.contains(name))
        };
        ensure!(
            libraries.lines().all(|line| is_runtime(&line)),
            "it needs more than the C runtime:\n{libraries}"
        );
    }
    Ok(())
}

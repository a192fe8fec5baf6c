//! Installing with pip: from git, and from a wheel that is built from a source distribution.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::trial::{check_libraries, try_out};
use crate::workspace::{cache, output_of, root};

/// Repeats the run of `try_out`, and prints where the compiled module lies.
const SCRIPT: &str = "
import gradtrack, gradtrack._native
ours = gradtrack.run('first.toml', paths=2).to_dict()
assert ours == gradtrack.open('out').to_dict()
print(gradtrack._native.__file__)
";

pub fn run() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let [tools, dist] = ["tools", "dist"].map(|name| folder.path().join(name));
    // This takes the last commit, whereas the source distribution takes the working tree.
    install(&folder.path().join("git"), format!("git+file://{}", root().display()))?;

    eprintln!("building a source distribution, and a wheel from that");
    make_environment(&tools)?;
    output_of(pip(&tools, "install")?.arg("maturin"))?;
    let mut maturin = Command::new(tools.join("bin/maturin"));
    output_of(maturin.current_dir(root()).args(["sdist", "--out"]).arg(&dist))?;
    let source = file_in(&dist, ".tar.gz")?;
    output_of(pip(&tools, "wheel")?.args(["--no-deps", "--wheel-dir"]).args([&dist, &source]))?;
    let wheel = file_in(&dist, ".whl")?;
    ensure!(wheel.to_string_lossy().contains("-abi3-"), "{} is not abi3", wheel.display());
    install(&folder.path().join("wheel"), &wheel)
}

fn make_environment(place: &Path) -> Result<()> {
    output_of(Command::new("python3").args(["-m", "venv"]).arg(place)).map(drop)
}

fn pip(environment: &Path, command: &str) -> Result<Command> {
    let mut pip = Command::new(environment.join("bin/pip"));
    pip.current_dir(environment).env("CARGO_TARGET_DIR", cache("install-check")?);
    pip.args([command, "--quiet", "--disable-pip-version-check"]);
    Ok(pip)
}

fn file_in(folder: &Path, ending: &str) -> Result<PathBuf> {
    let mut paths = fs::read_dir(folder)?.flatten().map(|entry| entry.path());
    paths.find(|path| path.to_string_lossy().ends_with(ending)).context(format!("no {ending}"))
}

/// Into a new environment, where it is then used with no Rust in reach.
fn install(place: &Path, source: impl AsRef<OsStr>) -> Result<()> {
    let name = place.file_name().unwrap_or_default().display();
    eprintln!("installing with pip from {name}");
    make_environment(place)?;
    output_of(pip(place, "install")?.arg(source))?;
    try_out(place).with_context(|| format!("pip's command from {name} does not work"))?;
    let mut python = Command::new(place.join("bin/python"));
    let module = output_of(python.env_clear().current_dir(place).args(["-c", SCRIPT]))?;
    check_libraries(Path::new(module.trim()))?;
    println!("pip, {name}: the command and the package work, and agree");
    Ok(())
}

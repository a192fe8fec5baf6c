//! What an installed gradtrack must be able to do.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::workspace::output_of;

/// `place` has the command in its `bin`.
pub fn try_out(place: &Path) -> Result<()> {
    let gradtrack = |arguments: &[&str]| {
        output_of(
            Command::new(place.join("bin/gradtrack"))
                .env_clear()
                .current_dir(place)
                .args(arguments),
        )
    };
    let shortened = gradtrack(&["init"])?.replace("iterations = 600", "iterations = 60");
    fs::write(place.join("first.toml"), shortened)?;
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
    Ok(())
}

pub fn check_libraries(binary: &Path) -> Result<()> {
    if cfg!(target_os = "linux") {
        let libraries = output_of(Command::new("ldd").arg(binary))?;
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

//! `methods`: writes `docs/methods.md` from the files of the built-in methods.

use anyhow::{Context, Result};

use crate::workspace::root;

pub fn run() -> Result<()> {
    let path = root().join("docs/methods.md");
    std::fs::write(&path, gradtrack::unstable::manual_page())
        .with_context(|| format!("{} cannot be written", path.display()))
}

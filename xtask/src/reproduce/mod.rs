//! `reproduce`: runs `experiments/`, judges the paper's claims, and writes `results/`.

mod claims;
mod comparisons;
mod summary;
mod time;
mod tuned;

use std::fs;
use std::path::Path;

use anyhow::Result;
use gradtrack::{Experiment, Options, Results};

use crate::published::{self, Files};
use crate::workspace::root;

fn experiment(name: &str) -> Experiment {
    Experiment::from_file(root().join("experiments").join(format!("{name}.toml")))
}

/// Runs an experiment of `experiments/claims/`. It serves only to judge a claim, so no file of it
/// is kept.
fn evidence(name: &str) -> Result<Results> {
    eprintln!("running experiments/claims/{name}.toml");
    Ok(experiment(&format!("claims/{name}")).run(&Options::default())?)
}

/// Runs an experiment as `gradtrack run` does, and adds its files to `files`, except for those that
/// vary from machine to machine.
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
    let race = time::Race::run()?;
    files.insert("time-against-ratio.svg".into(), race.chart().to_svg().into());
    files.insert("README.md".into(), summary::page(&paper, &claims, &comparisons, &race).into());

    if check {
        return published::check(&files, "reproduce");
    }
    published::write(&files)?;
    claims.iter().for_each(|claim| {
        println!("{}: {}\n    {}", claim.statement, claim.verdict(), claim.measured)
    });
    comparisons.iter().for_each(|row| println!("{}: {}", row.setting, row.verdict()));
    for rival in &race.rivals {
        let (sooner, _) = race.ratios_won(rival);
        println!("In time, against {}: sooner {sooner}", rival.name);
    }
    println!("\nThe summary and the figures are in results/README.md.");
    Ok(())
}

//! `bench-check`: times the working tree against another revision, by running both on this machine.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Context, Result};

use crate::ratios::{Pairs, median, median_interval};
use crate::workloads::catalogue::{TRACKING, VARIED};
use crate::workloads::data::Data;
use crate::workloads::field::Field;
use crate::workloads::{BATCH_OF_1, GROWING, in_single, logistic, mushroom_shaped, regression};
use crate::workspace::{build_binary, cache, git, output_of, own_binary, timing};

/// A workload regresses if its speed falls below this share of the base's.
const TOLERATED: f64 = 0.93;
const CONFIDENCE: f64 = 0.99;
/// Pairs of timings are added in rounds of this many, until the confidence interval gives a
/// verdict.
const PAIRS_PER_ROUND: usize = 20;
const ROUNDS: usize = 6;

/// The outcome of a comparison. The variants are ordered from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Pass,
    Inconclusive,
    Regression,
}

impl From<Verdict> for ExitCode {
    fn from(verdict: Verdict) -> Self {
        Self::from(match verdict {
            Verdict::Pass => 0,
            Verdict::Regression => 3,
            Verdict::Inconclusive => 4,
        })
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&format!("{self:?}").to_lowercase())
    }
}

fn judge(sorted_ratios: &[f64]) -> Verdict {
    match median_interval(sorted_ratios, CONFIDENCE) {
        Some((low, _)) if low >= TOLERATED => Verdict::Pass,
        Some((_, high)) if high < TOLERATED => Verdict::Regression,
        _ => Verdict::Inconclusive,
    }
}

pub struct Workload {
    pub name: &'static str,
    pub experiment: String,
    /// The number of exact gradients that all agents take, or `None` if the run samples its
    /// gradients.
    pub exact_gradients: Option<u64>,
}

/// How long the workloads run.
#[derive(Clone, Copy)]
pub struct Length {
    /// A factor on the paths or the iterations, for the paper's problem and `TRACKING`.
    scale: u64,
    /// How many hundredths of their iterations the workloads of `VARIED` keep.
    hundredths: u64,
}

impl Length {
    /// Instructions are counted at this length and the next. Cachegrind runs vector code hundreds
    /// of times slower than the processor does.
    pub const SHORT: Self = Self { scale: 2, hundredths: 1 };
    pub const LONG: Self = Self { scale: 6, hundredths: 2 };
    const TIMED: Self = Self { scale: 10, hundredths: 20 };
}

/// The workloads to compare.
pub fn workloads(folder: &Path, length: Length) -> Result<Vec<Workload>> {
    let scale = length.scale;
    let data = folder.join("mushroom-shaped.svm");
    fs::write(&data, mushroom_shaped())?;
    let papers = [
        ("growing batches", regression(10, 5, GROWING, 400, scale)),
        ("growing batches, single", in_single(&regression(10, 5, GROWING, 400, scale))),
        ("batch of 1", regression(10, 5, BATCH_OF_1, 3000, 8 * scale)),
        (
            "dimension 20",
            regression(10, 20, "kind = \"extra\"\nstep = 0.01\nbatch = 2000", 20, scale),
        ),
        ("logistic", logistic(&data, "kind = \"d-sgt\"\nstep = 0.01\nbatch = 64", 200, scale)),
    ];
    let sampled = |(name, experiment)| Ok(Workload { name, experiment, exact_gradients: None });
    let of_field = TRACKING.into_iter().chain(VARIED).map(|work| shortened(work, folder, length));
    papers.into_iter().map(sampled).chain(of_field).collect()
}

/// A version of `work` that is short enough to repeat, and to run under Cachegrind.
fn shortened(mut work: Field, folder: &Path, length: Length) -> Result<Workload> {
    let Length { scale, hundredths } = length;
    // Runs whose length is scaled record few iterations. The work of reporting each recorded
    // iteration would not cancel when the counts of a short and a long run are subtracted.
    match &mut work.data {
        Data::Binary if work.paths == 1 => {
            (work.iterations, work.paths, work.record_every) = (2000, scale, Some(100));
        }
        Data::Binary => (work.iterations, work.paths) = (100, scale),
        Data::Dense { rows, .. } | Data::Images { rows } => {
            *rows /= 5;
            (work.iterations, work.record_every) = (work.iterations * scale / 30, Some(10));
        }
        Data::Stream { .. } => (work.iterations, work.paths) = (20, 4 * scale),
        // With all their rows, reading and solving for x* would take most of Cachegrind's time.
        Data::Unit { rows, dimension } => {
            (*rows, *dimension) = (*rows / 20, (*dimension).min(256));
            keep_hundredths(&mut work, hundredths);
        }
        Data::Text { rows, dimension } => {
            (*rows, *dimension) = (*rows / 40, *dimension / 10);
            // These iterations are so cheap that a few would be lost beside the reading.
            keep_hundredths(&mut work, 10 * hundredths);
        }
        Data::Quadratic { .. } => {
            // Eight paths still go side by side.
            work.paths = 8;
            keep_hundredths(&mut work, hundredths);
        }
    }
    let experiment = work.experiment(folder)?;
    let runs: usize = work.numbers.iter().map(|(_, values)| values.len()).product();
    let per_iteration = (work.network.agents * runs) as u64;
    let exact_gradients = work.batch.is_none().then_some(work.iterations * per_iteration);
    Ok(Workload { name: work.name, experiment, exact_gradients })
}

/// Cuts a run to `count` hundredths of its iterations, and records the end of each.
fn keep_hundredths(work: &mut Field, count: u64) {
    let hundredth = work.iterations / 100;
    (work.iterations, work.record_every) = (count * hundredth, Some(hundredth));
}

/// The arguments that run an experiment afresh on one thread, into `folder/out`.
pub fn run_arguments(folder: &Path, experiment: &str) -> Result<Vec<PathBuf>> {
    let file = folder.join("workload.toml");
    fs::write(&file, experiment)?;
    let flags = ["run", "--quiet", "--overwrite", "--threads", "1", "--out"].map(PathBuf::from);
    Ok(flags.into_iter().chain([folder.join("out"), file]).collect())
}

/// Whether the binary of another revision accepts a workload. One that is older than a key of the
/// workload does not, and then there is nothing to compare with.
pub fn is_accepted_by(binary: &Path, workload: &Workload) -> Result<bool> {
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("workload.toml");
    fs::write(&file, format!("exact = false\n{}", workload.experiment))?;
    let planned = Command::new(binary).arg("plan").arg(file).output()?;
    Ok(!String::from_utf8_lossy(&planned.stderr).contains("unknown key"))
}

/// Writes out the files of a revision, and returns their folder. They are kept until another
/// revision is asked for, so that their build can be reused.
fn export(revision: &str) -> Result<PathBuf> {
    let verify = ["rev-parse", "--verify", "--quiet", "--end-of-options"];
    let commit = output_of(git().args(verify).arg(format!("{revision}^{{commit}}")));
    let commit = commit.ok().with_context(|| {
        format!("`{revision}` is no revision of this repository; give --base a commit or a branch")
    })?;
    let (folder, marker) = (cache("bench-check/source")?, cache("bench-check")?.join("commit"));
    if fs::read_to_string(&marker).ok().as_ref() != Some(&commit) {
        fs::write(&marker, "")?;
        fs::remove_dir_all(&folder)?;
        // A separate git index leaves the user's alone. The files get the current time, which makes
        // Cargo rebuild them.
        let index = cache("bench-check")?.join("index");
        let prefix = format!("--prefix={}/", folder.display());
        for arguments in
            [["read-tree", "--reset", commit.trim()], ["checkout-index", "--all", &prefix]]
        {
            output_of(git().env("GIT_INDEX_FILE", &index).args(arguments))?;
        }
        fs::write(marker, commit)?;
    }
    Ok(folder)
}

pub fn build_revision(revision: &str) -> Result<PathBuf> {
    build_binary(&export(revision)?, &cache("bench-check/base")?)
}

pub fn run(base: &str) -> Result<Verdict> {
    eprintln!("building {base} and the working tree");
    let base_binary = build_revision(base)?;
    let binaries = [own_binary()?, base_binary];
    let (folder, mut worst) = (tempfile::tempdir()?, Verdict::Pass);
    println!(
        "Speed of the working tree over {base}: median and 99% interval; below {TOLERATED} is a \
         regression."
    );
    for workload in workloads(folder.path(), Length::TIMED)? {
        let Workload { name, experiment, .. } = &workload;
        if !is_accepted_by(&binaries[1], &workload)? {
            println!("{name:26} skipped: {base} cannot run it");
            continue;
        }
        let (arguments, mut pairs) = (run_arguments(folder.path(), experiment)?, Pairs::default());
        for _ in 0..ROUNDS {
            pairs.extend(PAIRS_PER_ROUND, |side, _| {
                output_of(Command::new(&binaries[side]).args(&arguments))?;
                Ok(timing(&folder.path().join("out"), "seconds")?.recip())
            })?;
            if judge(&pairs.ratios()) != Verdict::Inconclusive {
                break;
            }
        }
        let ratios = pairs.ratios();
        let ((low, high), verdict) =
            (median_interval(&ratios, CONFIDENCE).context("too few pairs")?, judge(&ratios));
        println!(
            "{name:26} {:.3} ({low:.3} to {high:.3}), {:3} pairs: {verdict}",
            median(&ratios),
            ratios.len()
        );
        worst = worst.max(verdict);
    }
    println!("overall: {worst}");
    Ok(worst)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_verdict_follows_the_interval_not_the_median() {
        let around = |centre: f64, spread: f64| {
            (-10..10).map(|step| centre + spread * f64::from(step) / 10.0).collect::<Vec<_>>()
        };
        assert_eq!(judge(&around(1.0, 0.05)), Verdict::Pass);
        assert_eq!(judge(&around(1.0 / 1.2, 0.05)), Verdict::Regression);
        assert_eq!(judge(&around(1.0, 0.3)), Verdict::Inconclusive);
        assert_eq!(judge(&around(1.0 / 1.2, 0.3)), Verdict::Inconclusive);
    }
}

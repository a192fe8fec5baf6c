//! `bench-check --instructions`: counts the instructions per sampled gradient. Unlike a time, that
//! count does not change when the machine is busy.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;
use serde_json::{Value as Json, json};

use crate::bench_check::{
    Length, Verdict, Workload, build_revision, is_accepted_by, run_arguments, workloads,
};
use crate::workspace::{git, output_of, own_binary, read_json, root, timing};

const TOLERATED: f64 = 1.02;
const BASELINE: &str = "results/instructions.json";

/// The instructions of one run, and its gradients.
fn count(binary: &Path, folder: &Path, workload: &Workload) -> Result<[f64; 2]> {
    let (counts, log) = (folder.join("cachegrind.out"), folder.join("valgrind.log"));
    let mut valgrind = Command::new("valgrind");
    valgrind.args([
        "--tool=cachegrind",
        "--cache-sim=no",
        &format!("--cachegrind-out-file={}", counts.display()),
        &format!("--log-file={}", log.display()),
    ]);
    // Exact answers are turned off. A longer run allows them more time, so their work would not
    // cancel in the difference of two runs.
    let experiment = &format!("exact = false\n{}", workload.experiment);
    // Valgrind cannot run AVX-512.
    output_of(
        valgrind
            .env("GRADTRACK_SIMD", "avx2")
            .env("RAYON_NUM_THREADS", "1")
            .arg(binary)
            .args(run_arguments(folder, experiment)?)
            // Running as a shard skips the figures, whose work depends on the noise in the curves.
            .args(["--shard", "0/1"]),
    )?;
    let instructions =
        summary(&std::fs::read_to_string(&counts).context("Cachegrind wrote no counts")?)?;
    std::fs::remove_file(counts)?;
    let gradients = match workload.exact_gradients {
        Some(exact) => exact as f64,
        None => timing(&folder.join("out"), "sampled_gradients")?,
    };
    Ok([instructions, gradients])
}

fn summary(counts: &str) -> Result<f64> {
    let total = counts
        .lines()
        .find_map(|line| line.strip_prefix("summary:")?.split_whitespace().next()?.parse().ok());
    total.filter(|&total| total > 0.0).context("Cachegrind's output holds no count of instructions")
}

/// The instructions per gradient of each workload that `is_counted`, by name.
fn counts_of(binary: &Path, is_counted: impl Fn(&Workload) -> Result<bool>) -> Result<Json> {
    let folder = tempfile::tempdir()?;
    // Each workload runs at two sizes, so that the work of planning and of computing intervals
    // cancels in the difference.
    let mut pairs = Vec::new();
    let [short, long] =
        [Length::SHORT, Length::LONG].map(|length| workloads(folder.path(), length));
    for (short, long) in short?.into_iter().zip(long?) {
        pairs.extend(is_counted(&short)?.then_some((short, long)));
    }
    // Counts do not depend on what else runs, so all cores can count.
    let per_gradient = |(short, long): (Workload, Workload)| {
        let name = short.name;
        let [short_instructions, short_gradients] =
            count(binary, tempfile::tempdir()?.path(), &short)?;
        let [long_instructions, long_gradients] =
            count(binary, tempfile::tempdir()?.path(), &long)?;
        let instructions = long_instructions - short_instructions;
        let gradients = long_gradients - short_gradients;
        ensure!(
            instructions > 0.0 && gradients > 0.0,
            "`{name}`: the long run did no more than the short one"
        );
        Ok((name, (100.0 * instructions / gradients).round() / 100.0))
    };
    let counts: Result<BTreeMap<_, _>> = pairs.into_iter().par_bridge().map(per_gradient).collect();
    Ok(json!(counts?))
}

/// The last commit that stored the baseline. `HEAD` would not do: in a clean checkout it is the
/// working tree, which cannot regress against itself.
fn baseline_revision() -> Result<String> {
    let revision = output_of(git().args(["log", "-1", "--format=%H", "--", BASELINE]))?;
    let revision = revision.trim();
    ensure!(!revision.is_empty(), "no commit holds {BASELINE}; commit it, or give --base");
    // In a shallow clone, the oldest commit seems to add every file.
    let is_shallow = output_of(git().args(["rev-parse", "--is-shallow-repository"]))?;
    let parents = output_of(git().args(["log", "-1", "--format=%P", revision]))?;
    ensure!(
        is_shallow.trim() != "true" || !parents.trim().is_empty(),
        "this clone is too shallow to hold the baseline's commit; run `git fetch --unshallow`"
    );
    Ok(revision.to_owned())
}

/// The stored counts if `compiler` made them. Counts depend on the compiler, so otherwise
/// `recount` gives those of the same code under this one.
fn reference(
    baseline: &Json,
    compiler: &str,
    recount: impl FnOnce() -> Result<Json>,
) -> Result<Json> {
    let stored_compiler = baseline["compiler"]
        .as_str()
        .context("the baseline names no compiler; store one with --update")?;
    if stored_compiler == compiler {
        return Ok(baseline["instructions_per_gradient"].clone());
    }
    println!("The baseline is from {stored_compiler}, and this is {compiler}.");
    recount()
}

/// The ratio of `count` to the reference's count, and the verdict that follows from it.
fn judge(reference: &Json, name: &str, count: f64) -> Result<(f64, Verdict)> {
    let missing = || format!("the baseline has no count for `{name}`; store one with --update");
    let stored = reference[name].as_f64().filter(|&stored| stored > 0.0).with_context(missing)?;
    let ratio = count / stored;
    Ok((ratio, if ratio > TOLERATED { Verdict::Regression } else { Verdict::Pass }))
}

fn counts_at(revision: &str) -> Result<Json> {
    println!("Building {revision} with this compiler, to count it too.");
    let binary = build_revision(revision)?;
    counts_of(&binary, |workload| is_accepted_by(&binary, workload))
}

/// Counts the working tree's instructions, and compares them with the stored baseline, or with
/// those of the revision `base` if that is given.
pub fn run(update: bool, base: Option<&str>) -> Result<Verdict> {
    output_of(Command::new("valgrind").arg("--version"))
        .context("counting instructions needs Valgrind")?;
    let file = root().join(BASELINE);
    let rustc = std::env::var_os("RUSTC").unwrap_or("rustc".into());
    let compiler = output_of(Command::new(rustc).current_dir(root()).arg("--version"))?;
    let compiler = compiler.trim();
    let counts = counts_of(&own_binary()?, |_| Ok(true))?;
    if update {
        let baseline = json!({ "compiler": compiler, "instructions_per_gradient": counts });
        std::fs::write(&file, format!("{baseline:#}\n"))?;
        println!("stored in {BASELINE}");
    }
    let reference = match base {
        Some(revision) => counts_at(revision)?,
        None => {
            let baseline =
                read_json(&file).context("there is no baseline; store one with --update")?;
            reference(&baseline, compiler, || counts_at(&baseline_revision()?))?
        }
    };

    println!("Instructions per gradient (one thread, AVX2); over +2% is a regression.");
    let mut worst = Verdict::Pass;
    for (name, count) in counts.as_object().into_iter().flatten() {
        let count = count.as_f64().context("a count is not a number")?;
        if let Some(base) = base.filter(|_| reference[name].is_null()) {
            println!("{name:26} {count:9.2}: {base} cannot run it");
            continue;
        }
        let (ratio, verdict) = judge(&reference, name, count)?;
        println!("{name:26} {count:9.2} ({:+.1}%): {verdict}", 100.0 * (ratio - 1.0));
        worst = worst.max(verdict);
    }
    Ok(worst)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn more_instructions_are_a_regression_under_any_compiler() {
        let baseline =
            json!({ "compiler": "rustc 1", "instructions_per_gradient": { "work": 100.0 } });
        let verdict = |count, compiler| {
            let recounted = || Ok(json!({ "work": 200.0 }));
            judge(&reference(&baseline, compiler, recounted).unwrap(), "work", count).unwrap().1
        };
        assert_eq!(verdict(101.9, "rustc 1"), Verdict::Pass);
        assert_eq!(verdict(102.1, "rustc 1"), Verdict::Regression);
        assert_eq!(verdict(203.9, "rustc 2"), Verdict::Pass);
        assert_eq!(verdict(204.1, "rustc 2"), Verdict::Regression);
    }

    #[test]
    fn a_missing_count_is_an_error() {
        assert!(judge(&json!({}), "work", 1.0).is_err());
        assert!(summary("events: Ir\n").is_err() && summary("summary: 0\n").is_err());
        assert_eq!(summary("events: Ir\nsummary: 1234\n").unwrap(), 1234.0);
    }
}

//! `bench-check --instructions`: instructions per sampled gradient, which no busy machine changes.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::{Value as Json, json};

use crate::bench_check::{Verdict, run_arguments, workloads};
use crate::workspace::{build_binary, cache, output_of, read_json, root, timing};

const TOLERATED: f64 = 1.02;

/// The instructions of one run, and its gradients.
fn count(binary: &Path, folder: &Path, experiment: &str) -> Result<[f64; 2]> {
    let (counts, log) = (folder.join("cachegrind.out"), folder.join("valgrind.log"));
    let mut valgrind = Command::new("valgrind");
    valgrind.args([
        "--tool=cachegrind",
        "--cache-sim=no",
        &format!("--cachegrind-out-file={}", counts.display()),
        &format!("--log-file={}", log.display()),
    ]);
    // Valgrind cannot run AVX-512.
    output_of(
        valgrind
            .env("GRADTRACK_SIMD", "avx2")
            .env("RAYON_NUM_THREADS", "1")
            .arg(binary)
            .args(run_arguments(folder, experiment)?),
    )?;
    let instructions =
        summary(&std::fs::read_to_string(&counts).context("Cachegrind wrote no counts")?)?;
    std::fs::remove_file(counts)?;
    Ok([instructions, timing(&folder.join("out"), "sampled_gradients")?])
}

fn summary(counts: &str) -> Result<f64> {
    let total = counts
        .lines()
        .find_map(|line| line.strip_prefix("summary:")?.split_whitespace().next()?.parse().ok());
    total.filter(|&total| total > 0.0).context("Cachegrind's output holds no count of instructions")
}

/// The count over the baseline's, and what follows from it.
fn judge(baseline: &Json, name: &str, count: f64, compiler: &str) -> Result<(f64, Verdict)> {
    let stored =
        baseline["instructions_per_gradient"][name].as_f64().filter(|&stored| stored > 0.0);
    let ratio = count
        / stored.with_context(|| {
            format!("the baseline has no count for `{name}`; store one with --update")
        })?;
    let stored_compiler = baseline["compiler"]
        .as_str()
        .context("the baseline names no compiler; store one with --update")?;
    Ok((
        ratio,
        if ratio > TOLERATED && stored_compiler == compiler {
            Verdict::Regression
        } else {
            Verdict::Pass
        },
    ))
}

pub fn run(update: bool) -> Result<Verdict> {
    output_of(Command::new("valgrind").arg("--version"))
        .context("counting instructions needs Valgrind")?;
    let file = root().join("results/instructions.json");
    let compiler =
        output_of(Command::new("rustc").current_dir(root()).arg("--version"))?.trim().to_owned();
    let mut baseline = if update {
        json!({ "compiler": compiler })
    } else {
        read_json(&file).context("there is no baseline; store one with --update")?
    };
    let (binary, folder) =
        (build_binary(&root(), &cache("bench-check/tree")?)?, tempfile::tempdir()?);

    let mut worst = Verdict::Pass;
    println!(
        "Instructions per sampled gradient (one thread, AVX2); more than 2% over the baseline is a regression."
    );
    // Both runs have several paths, so that planning, intervals and figures cancel in the difference.
    for ((name, short), (_, long)) in
        workloads(folder.path(), 2)?.into_iter().zip(workloads(folder.path(), 10)?)
    {
        let (short, long) =
            (count(&binary, folder.path(), &short)?, count(&binary, folder.path(), &long)?);
        ensure!(
            long[0] > short[0] && long[1] > short[1],
            "`{name}`: the long run did no more than the short one"
        );
        let per_gradient = (100.0 * (long[0] - short[0]) / (long[1] - short[1])).round() / 100.0;
        if update {
            baseline["instructions_per_gradient"][name] = json!(per_gradient);
        }
        let (ratio, verdict) = judge(&baseline, name, per_gradient, &compiler)?;
        let outcome = if baseline["compiler"] == compiler {
            verdict.to_string()
        } else {
            "not judged".into()
        };
        println!("{name:16} {per_gradient:8.2} ({:+.1}%): {outcome}", 100.0 * (ratio - 1.0));
        worst = worst.max(verdict);
    }
    if baseline["compiler"] != compiler {
        println!(
            "The baseline is from {}, and this is {compiler}. Counts depend on the compiler, so this is no regression; store new ones with --update.",
            baseline["compiler"]
        );
    }
    if update {
        std::fs::write(&file, format!("{baseline:#}\n"))?;
        println!("stored in results/instructions.json");
    }
    Ok(worst)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_more_instructions_from_the_same_compiler_are_a_regression() {
        let baseline =
            json!({ "compiler": "rustc 1", "instructions_per_gradient": { "work": 100.0 } });
        let verdict = |count, compiler| judge(&baseline, "work", count, compiler).unwrap().1;
        assert_eq!(
            [verdict(101.9, "rustc 1"), verdict(102.1, "rustc 1"), verdict(120.0, "rustc 2")],
            [Verdict::Pass, Verdict::Regression, Verdict::Pass]
        );
    }

    #[test]
    fn a_missing_count_is_an_error() {
        assert!(
            judge(
                &json!({ "compiler": "rustc 1", "instructions_per_gradient": {} }),
                "work",
                1.0,
                "rustc 1"
            )
            .is_err()
        );
        assert!(summary("events: Ir\n").is_err() && summary("summary: 0\n").is_err());
        assert_eq!(summary("events: Ir\nsummary: 1234\n").unwrap(), 1234.0);
    }
}

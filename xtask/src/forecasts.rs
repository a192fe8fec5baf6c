//! `forecasts`: compares the estimates of `gradtrack plan` with what a run really takes.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use gradtrack::unstable::significant;
use serde_json::Value as Json;

use crate::workspace::{output_of, own_binary};

/// Experiments, each after a comment that names it.
const CASES: &str = include_str!("forecasts.txt");
const KEYS: [&str; 3] = ["estimated_seconds", "estimated_memory_bytes", "estimated_disk_bytes"];
/// The largest factor by which an estimate may be too high or too low.
const WORST: f64 = 3.0;

pub fn run(only: &str, binary: Option<PathBuf>) -> Result<()> {
    let binary = match binary {
        Some(binary) => std::path::absolute(binary)?,
        None => own_binary()?,
    };
    let mut ranges = [(f64::INFINITY, 0.0f64); 3];
    println!(
        "| Case | Seconds | MB of memory | MB of disk | Estimate over each |\n|---|---|---|---|---|"
    );
    for case in CASES.split("\n# ").skip(1) {
        let (name, experiment) = case.split_once('\n').context("a case has no experiment")?;
        if !name.contains(only) {
            continue;
        }
        let folder = tempfile::tempdir()?;
        std::fs::write(folder.path().join("e.toml"), experiment)?;
        write_sparse_set(folder.path(), experiment)?;
        let gradtrack = || {
            let mut command = Command::new(&binary);
            command.current_dir(&folder);
            command
        };
        let plan = gradtrack().args(["plan", "e.toml", "--json"]).stderr(Stdio::null()).output()?;
        let plan: Json =
            serde_json::from_slice(&plan.stdout).with_context(|| format!("{name}: no plan"))?;
        let [seconds, memory] =
            watch(gradtrack().args(["run", "e.toml", "--quiet", "--out", "out"]))?;
        let disk_bytes = disk(&folder.path().join("out"))?;
        let measured = [seconds, memory, disk_bytes];

        let mut ratios = Vec::new();
        for ((key, measured), (least, greatest)) in KEYS.iter().zip(measured).zip(&mut ranges) {
            let ratio =
                plan[key].as_f64().with_context(|| format!("the plan lacks `{key}`"))? / measured;
            (*least, *greatest) = (least.min(ratio), greatest.max(ratio));
            ratios.push(format!("{ratio:.2}"));
        }
        let shown = [seconds, memory / 1e6, disk_bytes / 1e6].map(|value| significant(value, 2));
        println!("| {name} | {} | {} |", shown.join(" | "), ratios.join(", "));
    }
    println!();
    for (key, (least, greatest)) in KEYS.iter().zip(ranges) {
        println!("{key}: from {least:.2} to {greatest:.2} of what was measured");
    }
    let is_good = |&(least, greatest): &(f64, f64)| least * WORST >= 1.0 && greatest <= WORST;
    ensure!(ranges.iter().all(is_good), "an estimate is off by more than a factor of {WORST}");
    Ok(())
}

/// Writes `sparse.svm` if the experiment names it. It has 20,000 rows, each with 30 of 20,000
/// features.
fn write_sparse_set(folder: &Path, experiment: &str) -> Result<()> {
    let row = |row: u64| {
        let entry = |part: u64| {
            format!(" {}:0.{}", 666 * part + 1 + (row * row + row * part) % 661, 1 + part % 9)
        };
        format!("{}{}\n", row % 3 % 2, (0..30).map(entry).collect::<String>())
    };
    if experiment.contains("sparse.svm") {
        std::fs::write(folder.join("sparse.svm"), (0..20_000).map(row).collect::<String>())?;
    }
    Ok(())
}

/// The seconds that a command takes, and the most bytes that Linux saw it hold.
fn watch(command: &mut Command) -> Result<[f64; 2]> {
    let began = Instant::now();
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    let status_file = format!("/proc/{}/status", child.id());
    let mut peak = 0.0;
    loop {
        if let Some(status) = child.try_wait()? {
            ensure!(status.success(), "{command:?} failed with {status}");
            ensure!(peak > 0.0, "memory is read from /proc, which this system lacks");
            return Ok([began.elapsed().as_secs_f64(), peak]);
        }
        let status = std::fs::read_to_string(&status_file).unwrap_or_default();
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        let kibibytes = line.and_then(|line| line.split_whitespace().next()?.parse::<f64>().ok());
        peak = kibibytes.map_or(peak, |kibibytes| 1024.0 * kibibytes);
        std::thread::sleep(Duration::from_millis(5));
    }
}

fn disk(folder: &Path) -> Result<f64> {
    let said = output_of(Command::new("du").arg("-sk").arg(folder))?;
    Ok(1024.0 * said.split_whitespace().next().unwrap_or_default().parse::<f64>()?)
}

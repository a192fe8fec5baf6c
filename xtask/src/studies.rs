//! `studies`: compares the whole time of a study of many small cells with the time of its
//! simulation alone, and with that of a loop that runs each cell separately.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Result, ensure};
use gradtrack::unstable::significant;
use rayon::prelude::*;

use crate::ratios::{Pairs, median};
use crate::workspace::{own_binary, timing};

const CELLS: usize = 1000;
/// The loop runs only this many cells, and its time is scaled up to `CELLS`.
const LOOPED_CELLS: usize = 200;
const PAIRS: usize = 3;

/// Each case gives a cell's paths, its iterations, and further top-level lines of its experiment.
const CASES: [(u64, u64, &str); 4] = [
    (4, 50, "exact = false"),
    (10, 200, "exact = false"),
    (10, 200, ""),
    (50, 1000, "exact = false"),
];

pub fn run() -> Result<()> {
    let binary = own_binary()?;
    println!("| Each cell | Simulation, s | Command over simulation | A loop over the command |");
    println!("|---|---|---|---|");
    for (paths, iterations, top) in CASES {
        let cell = format!(
            "{top}\npaths = {paths}\nstop.iterations = {iterations}\n\
             network = {{ kind = 'ring', agents = 10 }}\n\
             problem = {{ kind = 'linear-regression', dimension = 5 }}\n\
             algorithm = {{ kind = ['d-sgd', 'd-sgt'], step = 0.02 }}\n"
        );
        let (mut simulations, mut ratios) = (Vec::new(), Vec::new());
        let mut pairs = Pairs::default();
        pairs.extend(PAIRS, |side, _| {
            let folder = tempfile::tempdir()?;
            if side == 0 {
                return looped(&binary, folder.path(), &cell);
            }
            let [whole, simulation] = studied(&binary, folder.path(), &cell)?;
            simulations.push(simulation);
            ratios.push(whole / simulation);
            Ok(whole)
        })?;
        simulations.sort_by(f64::total_cmp);
        ratios.sort_by(f64::total_cmp);
        println!(
            "| {paths} × {iterations}; {} | {} | {:.1} ({:.1} to {:.1}) | {} |",
            top,
            significant(median(&simulations), 2),
            median(&ratios),
            ratios[0],
            ratios[PAIRS - 1],
            pairs.describe()
        );
    }
    Ok(())
}

fn gradtrack(binary: &Path, folder: &Path, arguments: &str) -> Result<()> {
    let mut command = Command::new(binary);
    command.current_dir(folder).args(["run", "e.toml"]).args(arguments.split(' '));
    let status = command.stdout(Stdio::null()).stderr(Stdio::null()).status()?;
    ensure!(status.success(), "gradtrack run e.toml {arguments} failed");
    Ok(())
}

/// The seconds of the whole command, and of its simulation.
fn studied(binary: &Path, folder: &Path, cell: &str) -> Result<[f64; 2]> {
    let seeds: Vec<usize> = (1..=CELLS).collect();
    std::fs::write(folder.join("e.toml"), format!("{cell}sweep.seed = {seeds:?}"))?;
    let began = Instant::now();
    gradtrack(binary, folder, "--out out")?;
    Ok([began.elapsed().as_secs_f64(), timing(&folder.join("out"), "seconds")?])
}

/// The seconds that all cells would take as separate processes, run one at a time on each core.
fn looped(binary: &Path, folder: &Path, cell: &str) -> Result<f64> {
    std::fs::write(folder.join("e.toml"), cell)?;
    let began = Instant::now();
    let run = |seed| gradtrack(binary, folder, &format!("--threads 1 --seed {seed} --out {seed}"));
    (1..=LOOPED_CELLS).into_par_iter().try_for_each(run)?;
    Ok(began.elapsed().as_secs_f64() * CELLS as f64 / LOOPED_CELLS as f64)
}

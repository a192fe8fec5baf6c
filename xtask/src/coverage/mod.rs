//! `coverage`: how often intervals hold the truth, and verdicts are wrong, over many seeds.
//!
//! Each case fixes its network and problem, so that the seed changes only the paths. The results
//! that count as the truth come from the same experiment, run from a seed of its own with a hundred
//! times as many paths as the largest run that is checked.

mod cases;
mod checks;

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result, ensure};
use cases::{Case, cases, write_data};
use checks::Check;
use gradtrack::{Experiment, Options, Results};

const PATHS: [u64; 3] = [5, 20, 200];
const TRUE_PATHS: u64 = 20_000;
const LEAST_COVERAGE: f64 = 0.9;

/// The number of seeds at which a check could be `made`, and the number at which it was `found`
/// true.
#[derive(Clone, Copy, Default)]
struct Tally {
    made: u64,
    found: u64,
}

impl Tally {
    fn share(self) -> Option<f64> {
        (self.made > 0).then(|| self.found as f64 / self.made as f64)
    }

    fn cell(self, seeds: u64) -> String {
        let Some(share) = self.share() else { return "none given".into() };
        let of = if self.made < seeds { format!(" of {}", self.made) } else { String::new() };
        format!("{:.1}%{of}", 100.0 * share)
    }
}

pub fn run(seeds: u64, only: &str) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let data = write_data(folder.path())?;
    let mut shortfalls = Vec::new();
    println!(
        "| Case | Share of {seeds} seeds in which | 5 paths | 20 | 200 |\n|---|---|---|---|---|"
    );
    for case in cases(&data).iter().filter(|case| case.name.contains(only)) {
        let truth = case.run(0, TRUE_PATHS, &Options::default())?;
        let tallies = PATHS.iter().map(|&paths| tally(case, &truth, paths, seeds));
        let tallies = tallies.collect::<Result<Vec<_>>>()?;
        for (index, check) in case.checks.iter().enumerate() {
            let cells: Vec<String> = tallies.iter().map(|all| all[index].cell(seeds)).collect();
            let name = if index == 0 { case.name } else { "" };
            println!("| {name} | {} | {} |", check.name, cells.join(" | "));
            let is_short =
                |all: &Vec<Tally>| all[index].share().is_some_and(|share| share < LEAST_COVERAGE);
            if check.is_interval && tallies[1..].iter().any(is_short) {
                shortfalls.push(format!("{}: {}", case.name, check.name));
            }
        }
    }
    ensure!(shortfalls.is_empty(), "these cover under 90% from 20 paths on: {shortfalls:?}");
    Ok(())
}

impl Case {
    fn run(&self, seed: u64, paths: u64, options: &Options) -> Result<Results> {
        let experiment = Experiment::from_text(&self.experiment).seed(seed).paths(paths);
        experiment.run(options).with_context(|| format!("{}, seed {seed}", self.name))
    }
}

/// The tally of each of the case's checks. Each core takes whole seeds, since summarising a run
/// takes much of the time.
fn tally(case: &Case, truth: &Results, paths: u64, seeds: u64) -> Result<Vec<Tally>> {
    let next_seed = AtomicU64::new(1);
    let work = || {
        let mut outcomes = Vec::new();
        let own_seeds = std::iter::repeat_with(|| next_seed.fetch_add(1, Relaxed));
        for seed in own_seeds.take_while(|&seed| seed <= seeds) {
            let results = case.run(seed, paths, &Options::default().threads(1))?;
            let outcome = |check: &Check| (check.test)(&results, truth);
            outcomes.extend(case.checks.iter().map(outcome).enumerate());
        }
        anyhow::Ok(outcomes)
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        let mut tallies = vec![Tally::default(); case.checks.len()];
        for worker in workers {
            for (index, outcome) in worker.join().expect("a run does not panic")? {
                tallies[index].made += u64::from(outcome.is_some());
                tallies[index].found += u64::from(outcome == Some(true));
            }
        }
        Ok(tallies)
    })
}

//! `gradtrack run`, alone or as one of several MPI ranks.

use std::path::{Path, PathBuf};

use super::arguments::RunArguments;
use super::console::print;
use super::launch::Launch;
use super::watcher::watching;
use crate::error::Result;
use crate::job::{self, Options, Queue, Timing};
use crate::monitor::Monitor;
use crate::phrase::{count, counted, duration, shortened, significant};
use crate::plan::{Experiment, Plan, Surroundings, resolve_in};
use crate::report::{findings, tables};
use crate::results::Results;
use crate::simulation::{Effort, Workers};
use crate::store::recall_optimum;
use crate::text::{Fetch, read_from_disk};

/// Longer cost tables are left to the report.
const MOST_COST_ROWS: usize = 12;

pub fn run(arguments: &RunArguments) -> Result<()> {
    // Under a launcher, each process that has a shard is a job of its own.
    let launch = Launch::detect().filter(|_| arguments.shard.is_none());
    if let Some(outcome) = launch.and_then(|launch| super::ranks::run(launch, arguments)) {
        return outcome;
    }
    let monitor = Monitor::default();
    launch.and_then(Launch::warning_if_alone).inspect(|warning| monitor.warn(warning));
    print(&watching(&monitor, arguments.quiet, || {
        let pool = job::thread_pool(arguments.threads.map(|threads| threads as usize))?;
        let plan = pool.install(|| arguments.plan(&read_from_disk, &monitor))?;
        arguments.execute(&plan, &pool, &monitor, |workers, queue| workers.drain(queue))
    })?)
}

impl RunArguments {
    pub fn plan(&self, fetch: Fetch, monitor: &Monitor) -> Result<Plan> {
        let recall = |default: &Path, key: &str| {
            recall_optimum(&self.folder(default), key).or_else(|| recall_optimum(default, key))
        };
        resolve_in(&self.experiment(), Surroundings { fetch, monitor, recall: &recall })
    }

    fn experiment(&self) -> Experiment {
        let experiment = Experiment::from_file(&self.experiment);
        let experiment = self.paths.into_iter().fold(experiment, Experiment::paths);
        self.seed.into_iter().fold(experiment, Experiment::seed)
    }

    fn folder(&self, default: &Path) -> PathBuf {
        self.out.clone().unwrap_or(match self.shard {
            Some(shard) => default.join(format!("shard-{}-of-{}", shard.index, shard.count)),
            None => default.to_owned(),
        })
    }

    /// Runs the plan, and returns what to print.
    pub fn execute(
        &self,
        plan: &Plan,
        pool: &rayon::ThreadPool,
        monitor: &Monitor,
        drain: impl FnOnce(&Workers, &Queue) -> Result<Effort>,
    ) -> Result<String> {
        let out = self.folder(&plan.default_folder());
        let options =
            Options { shard: self.shard, save_every: self.save_every, ..Options::default() };
        let options = options
            .out(&out)
            .overwrite(self.overwrite)
            .allow_long(self.allow_long)
            .monitor(monitor);
        let (results, timing) = job::run(plan, &options, pool, drain)?;
        let Some(shard) = self.shard else {
            return Ok(summary(&results, Some(&timing), &out));
        };
        let paths = counted(results.runs.iter().map(|run| run.paths as usize).sum(), "path");
        Ok(format!(
            "{}\nShard {shard} is done: {paths} in {}. When all are, join them with `gradtrack \
             merge`.\n",
            throughput(&timing),
            out.display()
        ))
    }
}

fn throughput(timing: &Timing) -> String {
    let time = duration(timing.seconds);
    let threads = counted(timing.threads, "thread");
    if timing.sampled_gradients == 0 {
        return format!("Throughput: no gradients were drawn one by one; {time} on {threads}.");
    }
    let gradients = count(timing.sampled_gradients as f64);
    let speed = significant(timing.gradients_per_second / 1e6, 3);
    format!(
        "Throughput: {speed} million gradients/s ({gradients} in {time}, {threads}, {}).",
        timing.simd
    )
}

pub fn summary(results: &Results, timing: Option<&Timing>, folder: &Path) -> String {
    let paths = counted(results.paths() as usize, "path");
    let agents = counted(results.network.agents, "agent");
    let mut text = format!(
        "{}: {agents}, dimension {}, {paths}\n\n",
        shortened(results.name(), 80),
        results.problem.dimension
    );
    text += &tables::summary(results).to_text();
    let cost = tables::cost(results);
    if (1..=MOST_COST_ROWS).contains(&cost.rows.len()) {
        text += &format!("\n{}", cost.to_text());
    }
    let only_exponent = results
        .runs
        .first()
        .filter(|_| results.runs.len() == 1)
        .and_then(|run| run.fits.as_ref()?.oracle_exponent);
    let exponent = only_exponent.map(|exponent| {
        format!("The oracle exponent is {} the 2 of O(1/ε²).", findings::against_two(exponent))
    });
    let lines =
        exponent.into_iter().chain(findings::overall(results)).chain(timing.map(throughput));
    text += "\n";
    text.extend(lines.map(|line| line + "\n"));
    text + &format!("Files: {} (open report.html)\n", folder.display())
}

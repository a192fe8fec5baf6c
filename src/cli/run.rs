//! `gradtrack run`, alone or as one of several MPI ranks.

use gradtrack_base::error::Result;
use gradtrack_base::monitor::{Monitor, MonitorInternals};

use super::arguments::RunArguments;
use super::console::print;
use super::launch::Launch;
use super::watcher::watching;
use crate::job::{self, Alone};

pub fn run(arguments: &RunArguments) -> Result<()> {
    // Under a launcher, each process that has a shard is a job of its own.
    let launch = Launch::detect().filter(|_| arguments.shard.is_none());
    if let Some(outcome) = launch.and_then(|launch| super::ranks::run(launch, arguments)) {
        return outcome;
    }
    let monitor = Monitor::default();
    launch.and_then(Launch::warning_if_alone).inspect(|warning| monitor.warn(warning));
    print(&watching(&monitor, arguments.quiet, || {
        let crew = Alone(job::thread_pool(arguments.threads.map(|threads| threads as usize))?);
        let (document, options) = arguments.read(&crew, &monitor)?;
        super::perform::perform(document, &options, &crew)
    })?)
}

//! Who computes: the threads of this process, alone or with other ranks.

use std::ops::Range;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::host::default_threads;
use gradtrack_base::text::{Fetch, read_from_disk};
use rayon::ThreadPool;

use super::{Options, Queues};
use crate::experiment::plan::Surroundings;
use crate::simulation::{Effort, Workers};
use crate::store::recall_optimum;

const MAX_THREADS: usize = 4096;

pub trait Crew {
    fn pool(&self) -> &ThreadPool;

    /// The number of threads on all ranks together.
    fn threads(&self) -> usize;

    /// Calls `read` with the function by which this crew fetches the experiment's files.
    fn reading<T: Send>(&self, read: impl FnOnce(Fetch) -> T + Send) -> T;

    /// Tells the other ranks which cells come next. An empty range means that the study is over.
    fn announce(&self, cells: Range<usize>);

    fn drain(&self, workers: &Workers, queues: &Queues) -> Result<Effort>;

    /// Calls `plan` with what planning needs, including any x* that the folders of `options` keep.
    fn planning<T: Send>(
        &self,
        options: &Options,
        plan: impl FnOnce(Surroundings) -> T + Send,
    ) -> T {
        let monitor = &options.monitor_or_default();
        self.reading(|fetch| {
            let folders = || options.out.iter().chain(&options.also_recall);
            let recall = |key: &str| folders().find_map(|folder| recall_optimum(folder, key));
            plan(Surroundings { fetch, monitor, recall: &recall })
        })
    }
}

pub struct Alone(pub ThreadPool);

impl Crew for Alone {
    fn pool(&self) -> &ThreadPool {
        &self.0
    }

    fn threads(&self) -> usize {
        self.0.current_num_threads()
    }

    fn reading<T: Send>(&self, read: impl FnOnce(Fetch) -> T + Send) -> T {
        self.0.install(|| read(&read_from_disk))
    }

    fn announce(&self, _cells: Range<usize>) {}

    fn drain(&self, workers: &Workers, queues: &Queues) -> Result<Effort> {
        workers.drain(queues)
    }
}

pub fn thread_pool(threads: Option<usize>) -> Result<ThreadPool> {
    if let Some(threads) = threads.filter(|threads| !(1..=MAX_THREADS).contains(threads)) {
        return Err(Error::Input(format!(
            "--threads is {threads}, but must be from 1 to {MAX_THREADS}; leave it out to use \
             every core"
        )));
    }
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or_else(default_threads))
        .build();
    pool.map_err(|cause| {
        Error::Failure(format!("threads could not be started: {cause}; lower --threads"))
    })
}

//! Runs a job on an MPI rank. All ranks plan the same things in the same order, since rank 0 reads
//! the files for all.

use std::ops::Range;

use gradtrack_base::error::Result;
use gradtrack_base::monitor::MonitorInternals;
use gradtrack_base::text::Fetch;
use rayon::ThreadPool;

use super::{Cluster, Crew, Options, Queues};
use crate::experiment::plan::{Document, Plan, StudyPlan};
use crate::simulation::{Effort, Workers};

pub struct Rank<'a> {
    pub cluster: &'a Cluster,
    pub pool: ThreadPool,
}

impl Crew for Rank<'_> {
    fn pool(&self) -> &ThreadPool {
        &self.pool
    }

    fn threads(&self) -> usize {
        self.cluster.size() as usize * self.pool.current_num_threads()
    }

    fn reading<T: Send>(&self, read: impl FnOnce(Fetch) -> T + Send) -> T {
        read(&|path, limit| self.cluster.fetch(path, limit))
    }

    fn announce(&self, cells: Range<usize>) {
        self.cluster.announce(cells);
    }

    fn drain(&self, workers: &Workers, queues: &Queues) -> Result<Effort> {
        queues.share_among(self.threads());
        self.cluster.lead(workers, queues)
    }
}

impl Rank<'_> {
    /// Plans the job and computes the blocks that rank 0 hands out. Every other rank calls this.
    pub fn follow(&self, document: Document, options: &Options) -> Result<()> {
        let monitor = &options.monitor_or_default();
        let work_on = |plans: &[Plan]| {
            // The monitor is never told that the simulation has ended, so that a signal does not
            // end this rank before rank 0 has stored its paths.
            monitor.begin(0.0);
            let (pool, save_every) = (&self.pool, options.save_every);
            self.cluster.follow(&Workers { plans, pool, monitor, save_every, keeps_ends: true });
        };
        if !document.is_study {
            work_on(&[self.planning(options, |surroundings| document.plan(surroundings))?]);
            return Ok(());
        }
        let mut study = StudyPlan::new(document)?;
        self.planning(options, |surroundings| study.check(surroundings, |_, _| Ok(())))?;
        while let Some(cells) = self.cluster.next_cells(monitor) {
            work_on(&self.planning(options, |surroundings| study.take_all(cells, surroundings))?);
        }
        Ok(())
    }
}

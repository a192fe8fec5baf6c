//! Runs one experiment: checks whether it must be refused, computes the paths that are missing, and
//! summarises them.

use gradtrack_base::error::Result;
use gradtrack_base::monitor::MonitorInternals;

use super::outputs::warn_of_edges;
use super::refusals::{Length, check_space, space_of};
use super::together::{Outlet, run_together};
use super::{Crew, Options, Timing};
use crate::experiment::plan::Document;
use crate::prediction::{Examiner, estimated_seconds};
use crate::report::drawing::Scene;
use crate::results::Results;

pub fn run(document: &Document, options: &Options, crew: &impl Crew) -> Result<(Results, Timing)> {
    let monitor = &options.monitor_or_default();
    let plan = crew.planning(options, |surroundings| document.plan(surroundings))?;
    let threads = crew.pool().current_num_threads();
    let seconds = || estimated_seconds(&plan, &Examiner::new(&plan), threads);
    Length::of(&plan).check(&plan.origin, options, threads, seconds)?;
    check_space(&space_of(&plan, options, threads), &plan.origin, options.out.as_deref(), monitor)?;

    let outlet = Outlet {
        folder: options.out.clone(),
        twin: None,
        is_dear: true,
        messages: monitor.clone(),
    };
    let mut outcomes =
        run_together(&[plan], &[outlet], options, crew.pool(), |workers, queues| {
            queues.all[0].survey.resumption().inspect(|note| monitor.note(note));
            monitor.begin(queues.gradients());
            let effort = crew.drain(workers, queues);
            monitor.end();
            effort
        })?;
    let (results, timing) = outcomes.remove(0);
    if options.shard.is_none() {
        warn_of_edges(&Scene::of_experiment(&results), monitor);
    }
    Ok((results, timing))
}

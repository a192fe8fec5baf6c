//! Traces a path of an experiment, or of a study's first cell.

use gradtrack_base::error::Result;
use gradtrack_base::monitor::{Monitor, MonitorInternals};

use super::{Alone, Crew, Options, thread_pool};
use crate::experiment::plan::{Document, Experiment, StudyPlan, folder_of};
use crate::tracing::{Request, Trace, Wanted};

pub fn trace(
    experiment: &Experiment,
    request: &Request,
    wanted: Wanted,
    monitor: &Monitor,
) -> Result<Trace> {
    let crew = Alone(thread_pool(None)?);
    let document = crew.reading(|fetch| Document::read(experiment, fetch))?;
    // Nothing is written to the folder, but it may hold an x* that would take long to find again.
    let options = &Options::default().out(folder_of(&document.name)).monitor(monitor);
    crew.planning(options, |surroundings| {
        let plan = if document.is_study {
            let mut study = StudyPlan::new(document)?;
            monitor.note(format!("this is the study's first cell, {}", study.index.sweep.place(0)));
            study.take_all(0..1, surroundings)?.remove(0)
        } else {
            document.plan(surroundings)?
        };
        Trace::of(&plan, request, wanted)
    })
}

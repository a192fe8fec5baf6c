//! Runs a study: every cell is checked, and then the cells run in batches.

use std::ops::Range;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_base::phrase::{count, counted};
use gradtrack_chart::FigureFormat;

use super::batches::{Size, batches, find_twins, moments_note, space_of_all};
use super::gathering::{Gathering, Keep};
use super::relay::Relay;
use crate::experiment::plan::{Plan, StudyPlan};
use crate::experiment::study::Study;
use crate::job::outputs::{warn_of_edges, write_study, write_timing};
use crate::job::refusals::{Length, check_space};
use crate::job::together::{Outlet, run_together};
use crate::job::{Crew, Options, Timing};
use crate::prediction::FigureLoad;
use crate::report::drawing::Scene;
use crate::results::Results;
use crate::store::{Folder, Inspection, Manifest};

/// Runs every cell of the study. A shard's results are those of its own paths, and get no report.
pub fn run_study(
    mut plan: StudyPlan,
    options: &Options,
    crew: &impl Crew,
    keep: Keep,
) -> Result<(Study, Timing)> {
    let monitor = &options.monitor_or_default();
    let (sizes, folder) = prepare(&mut plan, options, crew, monitor)?;
    let index = plan.index.clone();
    let gathering = Gathering::new(&index, keep);
    let mut running =
        Running { relay: Relay::new(&index.sweep), plan, sizes: &sizes, options, monitor };

    let (mut cells, mut timing) = (Vec::new(), Timing::none());
    let run_batch = |batch: Range<usize>| {
        for (position, (results, cell_timing)) in batch.clone().zip(running.run(batch, crew)?) {
            cells.push(gathering.cell(position, results));
            timing = timing.then(&cell_timing);
        }
        Ok(())
    };
    monitor.begin(sizes.iter().map(|size| size.gradients).sum::<f64>() / options.shards() as f64);
    let outcome: Result<()> = batches(&sizes, crew.threads()).into_iter().try_for_each(run_batch);
    monitor.end();
    monitor.tell(running.relay.end());
    outcome?;
    crew.announce(0..0);

    let study = gathering.study(cells);
    if let Some(folder) = &folder {
        folder.check_still_held()?;
        write_timing(&folder.path, &timing)?;
    }
    if options.shard.is_none() {
        warn_of_edges(&Scene::of_study(&study), monitor);
        let write =
            |folder: &Folder| write_study(&folder.path, &study, &[FigureFormat::Svg], monitor);
        crew.pool().install(|| folder.iter().try_for_each(write))?;
    }
    Ok((study, timing))
}

/// Makes every check that could refuse the study, and only then claims the folder.
fn prepare(
    plan: &mut StudyPlan,
    options: &Options,
    crew: &impl Crew,
    monitor: &Monitor,
) -> Result<(Vec<Size>, Option<Folder>)> {
    let threads = crew.pool().current_num_threads();
    let begin = |out| Inspection::begin(out, &plan.index, options.overwrite);
    let mut inspection = options.out.as_deref().map(begin).transpose()?;
    let listed = plan.index.cells.clone();
    let (experiment, mut figures) = (plan.index.experiment.clone(), FigureLoad::default());
    let mut sizes = Vec::new();
    let visit = |position: usize, cell: &Plan| {
        let size = Size::of(cell, options, threads);
        check_space(&size.space, &cell.origin, None, &Monitor::default())?;
        sizes.push(size);
        if position == 0 {
            if options.out.is_some() && options.shard.is_none() {
                figures = FigureLoad::of(&experiment, cell, listed.len());
            }
            moments_note(cell, listed.len()).inspect(|note| monitor.note(note));
        }
        let manifest = || Manifest::of(cell, options.shard);
        inspection
            .as_mut()
            .map_or(Ok(()), |inspection| inspection.check_cell(&listed[position].folder, manifest))
    };
    crew.planning(options, |surroundings| plan.check(surroundings, visit))?;
    plan.hints.iter().for_each(|hint| monitor.note(hint));
    if options.out.is_some() {
        find_twins(&mut sizes);
    }

    let length = Length {
        one_by_one: sizes.iter().map(|size| size.length.one_by_one).sum(),
        can_aggregate: sizes.iter().all(|size| size.length.can_aggregate),
    };
    let seconds = || sizes.iter().map(|size| size.seconds).sum::<f64>() / threads as f64;
    length.check(plan.origin(), options, threads, seconds)?;
    let space = space_of_all(&sizes).with_figures(figures, threads);
    check_space(&space, plan.origin(), options.out.as_deref(), monitor)?;
    let begun = inspection.as_ref().map_or(0, |inspection| inspection.begun);
    let folder = inspection.map(|inspection| inspection.claim(&plan.index, monitor)).transpose()?;
    if begun > 0 {
        let all = counted(sizes.len(), "cell");
        monitor
            .note(format!("resuming: work is already stored for {} of {all}", count(begun as f64)));
    }
    Ok((sizes, folder))
}

struct Running<'a> {
    plan: StudyPlan,
    sizes: &'a [Size],
    options: &'a Options,
    monitor: &'a Monitor,
    relay: Relay,
}

impl Running<'_> {
    fn run(&mut self, batch: Range<usize>, crew: &impl Crew) -> Result<Vec<(Results, Timing)>> {
        let Self { plan, sizes, options, monitor, relay } = self;
        if monitor.is_stopped() {
            return Err(Error::Interrupted);
        }
        crew.announce(batch.clone());
        let plans =
            crew.planning(options, |surroundings| plan.take_all(batch.clone(), surroundings))?;
        let folder = |cell: usize| Some(options.out.as_ref()?.join(&plan.index.cells[cell].folder));
        let outlet = |position: usize| Outlet {
            folder: folder(position),
            twin: sizes[position].twin.and_then(folder),
            is_dear: sizes[position].is_dear(),
            messages: monitor.with_own_messages(),
        };
        let outlets: Vec<Outlet> = batch.clone().map(outlet).collect();
        let mut pass_on = || {
            let notices = outlets.iter().map(|outlet| outlet.messages.take_notices());
            monitor.tell(relay.condense(batch.start, notices));
        };
        let outcome = run_together(&plans, &outlets, options, crew.pool(), |workers, queues| {
            pass_on();
            let counted_on: f64 = sizes[batch.clone()].iter().map(|size| size.gradients).sum();
            monitor.spare(counted_on / options.shards() as f64 - queues.gradients());
            crew.drain(workers, queues)
        });
        pass_on();
        outcome
    }
}

//! Runs several plans on the same threads: each opens its folder, all missing paths are computed,
//! and each is summarised.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_base::phrase::{quoted, short_label, some_of};
use gradtrack_chart::FigureFormat;
use rayon::ThreadPool;
use rayon::prelude::*;

use super::in_order::in_order;
use super::outputs::{write_results, write_timing};
use super::survey::recomputing;
use super::{Options, Queue, Queues, Timing};
use crate::experiment::plan::Plan;
use crate::prediction::{Examiner, swept_steps};
use crate::results::{Results, Run};
use crate::simulation::{BlockId, Effort, Workers, block_bounds};
use crate::store::{Folder, InMemory, Manifest, OnDisk, Store, keep_optimum};
use crate::tracing::{Diverged, replay};

/// Paths that diverged are replayed for at most half as long as the simulation took, or for this
/// long if that is more.
const REPLAY_TIME: Duration = Duration::from_secs(2);

/// Where the work and the messages of one plan go.
pub struct Outlet {
    pub folder: Option<PathBuf>,
    /// A finished folder with the same paths.
    pub twin: Option<PathBuf>,
    /// Whether the work is costly enough that writes should wait for the disk.
    pub is_dear: bool,
    pub messages: Monitor,
}

struct Opened {
    manifest: Manifest,
    on_disk: Option<(Folder, OnDisk)>,
    in_memory: Arc<InMemory>,
}

/// Runs the plans, and returns the results and the timing of each. `drain` empties the queues,
/// alone or with other ranks. A shard's results are those of its own paths, and are not written.
pub fn run_together(
    plans: &[Plan],
    outlets: &[Outlet],
    options: &Options,
    pool: &ThreadPool,
    drain: impl FnOnce(&Workers, &Queues) -> Result<Effort>,
) -> Result<Vec<(Results, Timing)>> {
    let monitor = &options.monitor_or_default();
    let all = || plans.par_iter().zip(outlets);
    let open = |(plan, outlet)| Opened::new(plan, outlet, options, monitor);
    let opened = pool.install(|| in_order(all().map(open)))?;
    let queues = pool.install(|| {
        in_order(all().zip(&opened).map(|((plan, outlet), opened)| opened.queue(plan, outlet)))
    })?;
    let queues = Queues::new(queues, pool.current_num_threads());

    let keeps_ends = options.out.is_some();
    let workers = Workers { plans, pool, monitor, save_every: options.save_every, keeps_ends };
    let began = Instant::now();
    let effort = drain(&workers, &queues)?;
    let elapsed = began.elapsed();
    let timings = Timing::shares(elapsed.as_secs_f64(), &effort);
    let summaries = queues.all.into_par_iter().with_max_len(1).map(Queue::results);
    let results: Vec<Results> = pool.install(|| summaries.collect());
    let deadline = Instant::now() + REPLAY_TIME.max(elapsed / 2);
    pool.install(|| {
        all().zip(&opened).zip(&results).for_each(|(((plan, outlet), opened), results)| {
            replay(plan, &opened.diverged(plan, results), deadline, &outlet.messages);
        });
    });
    let finished = opened.into_par_iter().zip(results).zip(timings).zip(all());
    let finished = finished.map(|(((opened, results), timing), (plan, outlet))| {
        warn_of_missing_metrics(plan, &results, &outlet.messages);
        options.memory.iter().for_each(|memory| memory.finish(&opened.manifest));
        opened.finish(&results, &timing, &outlet.messages)?;
        Ok((results, timing))
    });
    pool.install(|| in_order(finished))
}

impl Opened {
    /// Claims the folder, and fills in the manifest's exact answers and simulated seconds.
    fn new(plan: &Plan, outlet: &Outlet, options: &Options, monitor: &Monitor) -> Result<Self> {
        let mut manifest = Manifest::of(plan, options.shard);
        let mut earlier = Vec::new();
        let mut on_disk = None;
        if let Some(path) = &outlet.folder {
            let mut folder = Folder::claim(path, &mut manifest, options.overwrite, monitor)?;
            folder.is_dear = outlet.is_dear;
            plan.solved.iter().try_for_each(|solved| keep_optimum(path, solved))?;
            outlet.twin.iter().try_for_each(|twin| folder.adopt_from(twin, &manifest))?;
            earlier = std::mem::take(&mut folder.examinations);
            let blocks = folder.blocks(&manifest);
            on_disk = Some((folder, blocks));
        }
        let examiner = Examiner::new(plan);
        let examine = || examiner.examine(earlier, monitor);
        let (examinations, steps) = rayon::join(examine, || swept_steps(plan, &examiner.linear));
        let runs = plan.runs.par_iter().zip(&mut manifest.outline.runs);
        runs.filter(|(_, outline)| outline.seconds.is_empty()).for_each(|(run, outline)| {
            let timed = plan.timed(run);
            let seconds =
                timed.and_then(|timed| timed.mean_seconds(&outline.iteration, plan.paths, monitor));
            outline.seconds = seconds.unwrap_or_default();
        });
        if monitor.is_stopped() {
            return Err(Error::Interrupted);
        }
        outlet.messages.tell(examiner.notices_of(&examinations));
        manifest.set_examinations(examinations);
        manifest.outline.steps = steps;
        let in_memory = options.memory.as_ref().map(|memory| memory.store_for(&manifest));
        Ok(Self { manifest, on_disk, in_memory: in_memory.unwrap_or_default() })
    }

    fn store(&self) -> &dyn Store {
        self.on_disk.as_ref().map_or(&*self.in_memory as &dyn Store, |(_, blocks)| blocks)
    }

    /// For each run that has a diverged path, the first block with one.
    fn diverged<'p>(&self, plan: &'p Plan, results: &Results) -> Vec<Diverged<'p>> {
        let spoilt = results.runs.iter().filter(|run| run.diverged_paths > 0);
        let first_block = |label: &str| {
            let position = plan.runs.iter().position(|run| run.label == label)?;
            let (run, key) = (&plan.runs[position], self.manifest.key(position));
            block_bounds(plan.paths).into_iter().enumerate().find_map(|(index, paths)| {
                let moments = self.store().load(BlockId { run: key, index }).moments;
                let by_iteration = *run.timeline.iteration.get(moments.mean.rows())?;
                (moments.diverged > 0).then_some(Diverged { run, paths, by_iteration })
            })
        };
        spoilt.filter_map(|run| first_block(&run.label)).collect()
    }

    fn queue(&self, plan: &Plan, outlet: &Outlet) -> Result<Queue<'_>> {
        let queue = Queue::new(plan, &self.manifest, self.store());
        if let Some((folder, blocks)) = &self.on_disk {
            folder.write_manifest(&self.manifest)?;
            blocks.warn_of_damage(&outlet.messages, "will be computed again");
            if folder.has_only_shorter_results {
                outlet.messages.note(recomputing("every path", "the folder has no store"));
            }
        }
        queue.survey.notes().iter().for_each(|note| outlet.messages.note(note));
        Ok(queue)
    }

    fn finish(mut self, results: &Results, timing: &Timing, messages: &Monitor) -> Result<()> {
        let Some((folder, _)) = &self.on_disk else { return Ok(()) };
        folder.check_still_held()?;
        write_timing(&folder.path, timing)?;
        // A shard cannot know that the others have finished, so it keeps the work of earlier stops.
        if self.manifest.shard.is_some() {
            return Ok(());
        }
        if !results.is_whole() {
            return Err(Error::Failure(format!(
                "{}: stored work was removed or damaged during the run; repeat the command to \
                 compute it again",
                folder.path.display()
            )));
        }
        write_results(folder, results, &[FigureFormat::Svg], messages)?;
        folder.remove_shorter(&mut self.manifest)
    }
}

fn warn_of_missing_metrics(plan: &Plan, results: &Results, monitor: &Monitor) {
    let mut warned = HashSet::new();
    for run in &results.runs {
        for (name, iteration) in
            run.undefined_metrics.iter().filter(|(name, _)| warned.insert(*name))
        {
            let has_it = |run: &&Run| run.undefined_metrics.contains_key(name);
            let labels = results.runs.iter().filter(has_it).map(|run| short_label(&run.label));
            let is_formula = plan.settings["metric"][name].get("formula").is_some();
            let advice = "; a formula can avoid 0/0 and log(0) with `where` or `max`";
            let is_ranking = plan.rank_by.as_ref() == Some(name);
            let consequence = ". Those runs are not ranked, since `rank_by` names it";
            let ending = [(is_formula, advice), (is_ranking, consequence)];
            let ending: String = ending.iter().filter(|(holds, _)| *holds).map(|it| it.1).collect();
            monitor.warn(format!(
                "the metric {} is left out for {}, since it is undefined or past 1e150, first at \
                 iteration {iteration}{ending}",
                quoted(name),
                some_of(labels, 5)
            ));
        }
    }
    for name in plan.metrics.iter().map(|metric| metric.name) {
        let lacks = |run: &Run| {
            run.metrics.get(name).is_none() && !run.undefined_metrics.contains_key(name)
        };
        if results.runs.iter().any(lacks) {
            monitor.warn(format!(
                "`{name}` is left out, since the release that stored these paths did not record \
                 it; to have it, choose another folder with --out, or add --overwrite"
            ));
        }
    }
}

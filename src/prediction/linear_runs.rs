//! Which runs of a plan are linear rules on a quadratic cost, and how much work their exact answers
//! would take.

use std::sync::{Arc, OnceLock};

use gradtrack_engine::iteration::{Batch, Step, Usage};
use gradtrack_engine::method::Rule;
use gradtrack_engine::theory::{
    Cycle, Lack, Moments, NoCycle, Quadratic, StableStep, Work, obstacle, stable_step,
};
use rayon::prelude::*;

use crate::experiment::plan::{Plan, PlannedRun};

/// Runs of one method with the same parameters, which share a stable step.
pub struct Family<'a> {
    pub rule: &'a Rule,
    /// The positions of the runs in the plan.
    pub runs: Vec<usize>,
    /// The last iteration of the longest run.
    pub last: u64,
    /// The cycle in which the updates repeat when the step is held at the first run's initial step.
    pub cycle: Result<Cycle, NoCycle>,
    /// The work that the first run's exact answers take.
    work: Work,
    stable_step: OnceLock<Result<StableStep, NoCycle>>,
}

/// The estimated seconds of one core that a family's exact answers take.
#[derive(Clone, Copy, Default)]
pub struct Seconds {
    /// The time to find the exact rate of one run.
    pub rate: f64,
    /// The time to search for the stable step.
    pub stable_step: f64,
}

#[derive(Clone, Copy)]
pub struct LinearRun<'a> {
    pub rule: &'a Rule,
    pub work: Work,
    /// The cycle in which the updates repeat.
    pub cycle: Result<Cycle, NoCycle>,
}

pub struct LinearRuns<'a> {
    pub instance: Result<Quadratic<'a>, Lack>,
    /// For each run: its linear form, or the reason why it has no exact answers.
    pub runs: Vec<Result<LinearRun<'a>, String>>,
    pub families: Vec<Family<'a>>,
}

impl<'a> LinearRuns<'a> {
    pub fn of(plan: &'a Plan) -> Self {
        let instance = Quadratic::new(plan.constants(), &plan.start, &plan.monitor);
        let judge = |run: &'a PlannedRun| {
            if plan.exact == Some(false) {
                return Err("the experiment has `exact = false`".into());
            }
            let rule = linear_rule(run, &instance)?;
            let instance = instance.as_ref().map_err(Lack::to_string)?;
            let cycle = if run.step.changes() {
                Err(NoCycle::ChangingStep)
            } else {
                Cycle::of(&rule.program, &plan.network, run.timeline.last_iteration())
            };
            Ok(LinearRun { rule, work: work_of(instance, rule, run), cycle })
        };
        let runs: Vec<_> = plan.runs.par_iter().map(judge).collect();
        let mut families = families(plan, &runs);
        families.par_iter_mut().for_each(|family| {
            let steady = family.rule.with_step(&constant_step(family.rule), plan.constants());
            family.cycle = steady
                .map_err(|_| NoCycle::RuleFails)
                .and_then(|rule| Cycle::of(&rule.program, &plan.network, family.last));
        });
        Self { instance, runs, families }
    }

    pub fn of_run(&self, position: usize) -> Option<&LinearRun<'a>> {
        self.runs[position].as_ref().ok()
    }

    /// The moments of the run at this position before its start, with `batch` in place of the run's
    /// own batch.
    pub fn moments<'b>(&'b self, position: usize, batch: &'b Batch) -> Option<Moments<'b>> {
        let program = &self.of_run(position)?.rule.program;
        Some(Moments::new(self.instance.as_ref().ok()?, program, batch))
    }
}

impl LinearRun<'_> {
    /// The run's cycle, provided that the sizes of any batches that the rule sets itself stay the
    /// same too.
    pub fn noisy_cycle(&self) -> Option<Cycle> {
        self.cycle.ok().filter(|_| !self.rule.program.computes_sizes())
    }

    /// The iteration from which every update is the same.
    pub fn repeats_from(&self) -> Option<u64> {
        self.noisy_cycle().filter(|cycle| cycle.period == 1).map(|cycle| cycle.from)
    }
}

impl Family<'_> {
    /// The family's stable step. The search is made only on the first call.
    pub fn stable_step(&self, instance: &Quadratic) -> Result<StableStep, NoCycle> {
        *self.stable_step.get_or_init(|| stable_step(instance, self.rule, self.last))
    }

    /// The time that the family's exact answers take. Returns `None` if its updates do not repeat,
    /// so that it can have neither answer.
    pub fn seconds(&self) -> Option<Seconds> {
        let period = self.cycle.ok()?.period as f64;
        let factor = (period / self.work.period_covered).max(1.0);
        Some(Seconds { rate: self.work.rate * factor, stable_step: self.work.stable_step * factor })
    }
}

/// The run's rule, or what in it stands in the way of exact answers.
pub fn linear_rule<'a>(
    run: &'a PlannedRun,
    instance: &Result<Quadratic, Lack>,
) -> Result<&'a Rule, String> {
    let rule = run.method.rule().ok_or("the method is written in Rust, and not as a rule")?;
    let size = instance.as_ref().map_or(0, Quadratic::size);
    obstacle(rule, size).map_or(Ok(rule), Err)
}

fn work_of(instance: &Quadratic, rule: &Rule, run: &PlannedRun) -> Work {
    let mut average = Usage::default();
    average.add(1.0 / (run.timeline.last_iteration() + 1) as f64, &run.timeline.used);
    Work::of(instance, &rule.program, &run.batch, &average)
}

fn constant_step(rule: &Rule) -> Step {
    Step::Constant(rule.program.step.at(0, 0))
}

fn families<'a>(plan: &Plan, runs: &[Result<LinearRun<'a>, String>]) -> Vec<Family<'a>> {
    let mut families: Vec<Family> = Vec::new();
    for (position, run) in runs.iter().enumerate() {
        let Ok(LinearRun { rule, work, .. }) = *run else { continue };
        let last = plan.runs[position].timeline.last_iteration();
        let is_kin = |family: &&mut Family| {
            Arc::ptr_eq(&family.rule.definition, &rule.definition)
                && family.rule.choices.parameters == rule.choices.parameters
        };
        match families.iter_mut().find(is_kin) {
            Some(family) => {
                family.runs.push(position);
                family.last = family.last.max(last);
            }
            None => families.push(Family {
                rule,
                runs: vec![position],
                last,
                cycle: Err(NoCycle::ChangingStep),
                work,
                stable_step: OnceLock::new(),
            }),
        }
    }
    families
}

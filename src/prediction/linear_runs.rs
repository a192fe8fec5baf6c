//! Which runs of a plan are linear rules on a quadratic cost, and what their answers would take.

use std::sync::{Arc, OnceLock};

use gradtrack_engine::iteration::{Batch, Step, Usage};
use gradtrack_engine::method::Rule;
use gradtrack_engine::theory::{
    Cycle, Lack, Moments, Quadratic, StableStep, Work, obstacle, stable_step,
};
use rayon::prelude::*;

use crate::experiment::plan::{Plan, PlannedRun};

/// Runs of one method with the same parameters, which share a stable step.
pub struct Family<'a> {
    pub rule: &'a Rule,
    /// Positions in the plan.
    pub runs: Vec<usize>,
    /// The longest run's iterations.
    pub last: u64,
    /// At the first run's first step, held constant.
    pub cycle: Option<Cycle>,
    /// Of the first run.
    work: Work,
    stable_step: OnceLock<Option<StableStep>>,
}

#[derive(Clone, Copy)]
pub struct LinearRun<'a> {
    pub rule: &'a Rule,
    pub work: Work,
    /// `None` also if the step changes.
    pub cycle: Option<Cycle>,
}

pub struct LinearRuns<'a> {
    pub instance: Result<Quadratic<'a>, Lack>,
    /// For each run: or why it has no exact answers.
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
            let is_steady = !run.step.changes();
            let cycle = is_steady
                .then(|| Cycle::of(&rule.program, &plan.network, run.timeline.last_iteration()));
            Ok(LinearRun { rule, work: work_of(instance, rule, run), cycle: cycle.flatten() })
        };
        let runs: Vec<_> = plan.runs.par_iter().map(judge).collect();
        let mut families = families(plan, &runs);
        families.par_iter_mut().for_each(|family| {
            let steady = family.rule.with_step(&constant_step(family.rule), plan.constants());
            family.cycle =
                steady.ok().and_then(|rule| Cycle::of(&rule.program, &plan.network, family.last));
        });
        Self { instance, runs, families }
    }

    pub fn of_run(&self, position: usize) -> Option<&LinearRun<'a>> {
        self.runs[position].as_ref().ok()
    }

    /// Before the start of a run, with this batch in place of its own.
    pub fn moments<'b>(&'b self, position: usize, batch: &'b Batch) -> Option<Moments<'b>> {
        let program = &self.of_run(position)?.rule.program;
        Some(Moments::new(self.instance.as_ref().ok()?, program, batch))
    }
}

impl LinearRun<'_> {
    /// Its cycle, if the sizes of the batches that the rule sets itself stay the same too.
    pub fn noisy_cycle(&self) -> Option<Cycle> {
        self.cycle.filter(|_| !self.rule.program.computes_sizes())
    }

    /// The iteration from which every update is the same.
    pub fn repeats_from(&self) -> Option<u64> {
        self.noisy_cycle().filter(|cycle| cycle.period == 1).map(|cycle| cycle.from)
    }
}

impl Family<'_> {
    /// Searched for once.
    pub fn stable_step(&self, instance: &Quadratic) -> Option<StableStep> {
        *self.stable_step.get_or_init(|| stable_step(instance, self.rule, self.last))
    }

    /// Seconds for one exact rate, and for the stable step. `None` if there can be neither.
    pub fn seconds(&self) -> Option<[f64; 2]> {
        let period = self.cycle?.period as f64;
        Some(
            [self.work.rate, self.work.stable_step]
                .map(|seconds| seconds * (period / 4.0).max(1.0)),
        )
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
                cycle: None,
                work,
                stable_step: OnceLock::new(),
            }),
        }
    }
    families
}

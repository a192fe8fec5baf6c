//! Replays paths that diverged, to find the statement that first gave a NaN or an infinity.
//!
//! A run checks only its metrics, and only at the recorded iterations, so that sound paths pay
//! nothing for this.

use std::ops::Range;
use std::time::Instant;

use gradtrack_base::error::Result;
use gradtrack_base::formula::Word;
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_base::phrase::{count, counted, quoted};
use gradtrack_engine::inspection::{Inspector, NonFinite};
use rayon::prelude::*;

use crate::experiment::plan::{Plan, PlannedRun};

/// Some paths of a run, of which at least one had diverged by a recorded iteration.
pub struct Diverged<'a> {
    pub run: &'a PlannedRun,
    pub paths: Range<u64>,
    pub by_iteration: u64,
}

enum Finding {
    /// x and the tracker stayed finite, so the error merely grew too large.
    Growth,
    OnPath(u64, NonFinite),
    /// The time ran out on this path.
    Unfinished(u64),
}

/// Replays the paths until `deadline`, and tells `messages` what was found. The runs of a method
/// that fail in the same statement share one warning.
pub fn replay(plan: &Plan, diverged: &[Diverged], deadline: Instant, messages: &Monitor) {
    // A stop, or a failure of the problem, leaves the results as good as they were.
    let search = |paths| search(plan, paths, deadline).unwrap_or(Finding::Growth);
    let findings: Vec<Finding> = diverged.par_iter().with_max_len(1).map(search).collect();
    let mut warnings: Vec<((&str, &str), String, usize)> = Vec::new();
    let mut unfinished = None;
    for (Diverged { run, by_iteration, .. }, finding) in diverged.iter().zip(&findings) {
        let label = quoted(&run.label);
        let way = |path: u64, iterations: u64| {
            let path = if path > 0 { format!(" and --path {path}") } else { String::new() };
            format!("`gradtrack trace` with --run {label}{path} and --iterations {iterations}")
        };
        match finding {
            Finding::Growth => {}
            Finding::OnPath(path, found) => {
                let place = (run.kind.as_str(), found.statement.text.as_str());
                if let Some((.., others)) = warnings.iter_mut().find(|(known, ..)| *known == place)
                {
                    *others += 1;
                    continue;
                }
                let way = way(*path, found.iteration);
                let is_users = plan.problem.calls_out() && found.word.is_some_and(takes_gradients);
                let blame = if is_users { ", so your `gradient` gave NaN or infinity" } else { "" };
                let warning =
                    format!("{label}: on path {path}, {found}{blame}; {way} shows the values");
                warnings.push((place, warning, 0));
            }
            Finding::Unfinished(path) => {
                unfinished.get_or_insert(format!(
                    "{label} had diverged by iteration {}, which is too far to replay in search of \
                     a NaN; {} goes all the way",
                    count(*by_iteration as f64),
                    way(*path, *by_iteration)
                ));
            }
        }
    }
    for (_, warning, others) in warnings {
        let others = (others > 0).then(|| {
            format!(". The same statement fails in {} of this method", counted(others, "more run"))
        });
        messages.warn(warning + &others.unwrap_or_default());
    }
    unfinished.iter().for_each(|note| messages.note(note));
}

fn takes_gradients(word: &str) -> bool {
    [Word::Grad, Word::Grads, Word::ExactGrad].iter().any(|known| known.descriptor().name == word)
}

fn search(plan: &Plan, diverged: &Diverged, deadline: Instant) -> Result<Finding> {
    let Diverged { run, paths, by_iteration } = diverged;
    let Some(rule) = run.method.rule() else { return Ok(Finding::Growth) };
    for path in paths.clone() {
        if Instant::now() > deadline {
            return Ok(Finding::Unfinished(path));
        }
        let mut inspector = Inspector::new(rule, plan.conditions(run), &plan.monitor, path);
        for _ in 0..=*by_iteration {
            let went_on = inspector.advance(&mut |_| Instant::now() < deadline)?;
            match inspector.fatal() {
                Some(found) => return Ok(Finding::OnPath(path, found.clone())),
                None if !went_on => return Ok(Finding::Unfinished(path)),
                None => {}
            }
        }
    }
    Ok(Finding::Growth)
}

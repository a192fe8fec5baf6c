//! The workloads of `benches/support/field.rs`, run by gradtrack and by the scripts that a user
//! would write instead.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use gradtrack::{Experiment, Results};
use serde_json::json;

use super::trial::{Answer, Trial, python_peer};
use crate::workloads::field::{Data, Field, L2};
use crate::workspace::timed_run_in;

/// The number of iterations at which a script measures its error. On images it is 1, because only
/// the last iteration is sure to be recorded by gradtrack.
fn scored(work: &Field) -> u64 {
    if matches!(work.data, Data::Images { .. }) { 1 } else { 100 }
}

pub struct Script {
    work: Field,
    experiment: Experiment,
    file: PathBuf,
    /// The output folder. All of gradtrack's runs share it, so that a costly x* is solved for only
    /// once.
    out: PathBuf,
    /// gradtrack's errors at the scored iterations, from a first run.
    pub answer: Answer,
}

impl Script {
    pub fn new(work: Field, folder: &Path) -> Result<Self> {
        let experiment = Experiment::from_text(work.experiment(folder)?);
        let out = folder.join("out");
        let (_, results) = timed_run_in(&out, &experiment, 1)?;
        let file = folder.join("script.json");
        let described = json!({
            "agents": work.agents(),
            "links": work.links(),
            "file": work.file(folder),
            "l2": L2,
            "optimum": results.problem.optimum,
            "step": work.step,
            "batch": work.batch,
            "iterations": work.iterations,
            "every": work.iterations / scored(&work),
            "paths": work.paths,
        });
        std::fs::write(&file, described.to_string())?;
        // Sampled gradients need a wide tolerance. A script draws other samples, and for a
        // streaming problem it also draws other covariances from the same distribution.
        let tolerance = if work.batch.is_none() { 1e-6 } else { 0.1 };
        let answer = Answer { values: scored_errors(&work, &results)?, tolerance };
        Ok(Self { work, experiment, file, out, answer })
    }

    /// gradtrack's side of the comparison. Its speed is in runs a second, as that of the scripts
    /// is.
    pub fn ours(&self) -> (Trial<'_>, Answer) {
        let trial = |seed| {
            let (seconds, results) =
                timed_run_in(&self.out, &self.experiment.clone().seed(seed), 1)?;
            Ok((seconds.recip(), scored_errors(&self.work, &results)?))
        };
        (Box::new(trial), self.answer.clone())
    }

    pub fn theirs(&self) -> Result<Trial<'static>> {
        let function = match self.work.data {
            Data::Binary => ["script_sparse", "logistic"],
            Data::Dense { kind, .. } => ["script_dense", kind],
            Data::Images { .. } => ["script_dense", "softmax"],
            Data::Stream { .. } => ["script_dense", "streaming"],
        };
        python_peer(&["numba"], function, &self.file)
    }
}

fn scored_errors(work: &Field, results: &Results) -> Result<Vec<f64>> {
    let run = &results.runs[0];
    let errors = &run.metrics.error.as_ref().context("the run has no error")?.mean;
    let at = |point| run.iteration.binary_search(&(point * work.iterations / scored(work))).ok();
    let places: Option<Vec<usize>> = (1..=scored(work)).map(at).collect();
    Ok(places.context("a scored point is not recorded")?.iter().map(|&at| errors[at]).collect())
}

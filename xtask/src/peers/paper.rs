//! The paper's problem on a ring of ten agents, where every answer is checked against the exact
//! one.

use std::array::from_fn;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use gradtrack::{Experiment, Options};
use serde_json::json;

use super::trial::{Answer, Trial};
use crate::workloads::{GROWING, plain_loop};
use crate::workspace::timed_run;

const AGENTS: usize = 10;
const DIMENSION: usize = 5;

/// A whole simulation, as our experiment and as a file for the peers.
#[derive(Clone)]
pub struct Tracking {
    text: String,
    gradients: f64,
    pub file: PathBuf,
    pub exact_error: Answer,
}

impl Tracking {
    pub fn new(
        file: PathBuf,
        algorithm: &str,
        (iterations, paths): (i32, u64),
        tolerance: f64,
    ) -> Result<Self> {
        let entry = |agent: usize, i: usize, j: usize| {
            if i == j {
                2.6 + 0.2 * ((agent + i) % 5) as f64
            } else {
                0.05 * ((agent + i + j) % 5) as f64 - 0.1
            }
        };
        let covariances: [[[f64; DIMENSION]; DIMENSION]; AGENTS] =
            from_fn(|agent| from_fn(|i| from_fn(|j| entry(agent, i, j))));
        let text = format!(
            "paths = {paths}\nnetwork = {{ kind = 'ring', agents = {AGENTS} }}\n\
             problem.kind = 'linear-regression'\nproblem.covariances = {covariances:?}\n\
             stop.iterations = {iterations}\n[[algorithm]]\n{algorithm}\n"
        );
        let results = Experiment::from_text(&text).paths(1).run(&Options::default())?;
        let run = &results.runs[0];
        let batch = |k: i32| if algorithm == GROWING { 0.98f64.powi(-k).ceil() } else { 1.0 };
        let batches: Vec<f64> = (0..=iterations).map(batch).collect();
        let per_agent: f64 = batches.iter().sum();
        ensure!(
            run.gradients_per_agent.last() == Some(&per_agent),
            "the peers would draw another number of gradients"
        );
        let work = json!({
            "covariances": covariances,
            "optimum": results.problem.optimum,
            "step": 0.01,
            "batches": batches,
            "recorded": run.iteration,
            "paths": paths,
        });
        std::fs::write(&file, work.to_string())?;
        let values =
            run.exact.as_ref().context("the instance has no exact moments")?.error_rms.clone();
        let gradients = per_agent * (AGENTS as u64 * paths) as f64;
        Ok(Self { text, gradients, file, exact_error: Answer { values, runs: 1, tolerance } })
    }

    /// The same work in single precision, with the same file for the peers.
    pub fn in_single(&self) -> Self {
        let text = format!("problem.precision = 'single'\n{}", self.text);
        Self { text, ..self.clone() }
    }

    pub fn ours(&self) -> (Trial<'_>, Answer) {
        let trial = |seed| {
            let (seconds, results) = timed_run(&Experiment::from_text(&self.text).seed(seed), 1)?;
            let error = results.runs[0].metrics.error.as_ref().context("the run has no error")?;
            Ok((self.gradients / seconds, error.rms.clone()))
        };
        (Box::new(trial), self.exact_error.clone())
    }
}

/// The answer that a peer must give if it runs only the sampling loop.
pub fn mean_of_loop() -> Answer {
    Answer { values: vec![0.5; DIMENSION], runs: 1, tolerance: 0.01 }
}

pub fn plain_rust() -> Trial<'static> {
    const SAMPLES: u64 = 1 << 23;
    Box::new(|seed| {
        let began = Instant::now();
        let mean = plain_loop(seed, std::hint::black_box([0.5; DIMENSION]), SAMPLES);
        Ok((SAMPLES as f64 / began.elapsed().as_secs_f64(), mean.into()))
    })
}

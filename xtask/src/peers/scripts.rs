//! The workloads of `benches/support/catalogue.rs`, run by gradtrack and by the scripts that a user
//! would write instead.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use gradtrack::{Experiment, Results};
use serde_json::{Value as Json, json};

use super::trial::{Answer, Trial, python_peer};
use crate::workloads::catalogue::{IMAGES, TRACKING, VARIED};
use crate::workloads::data::{Data, L2};
use crate::workloads::field::{Chance, Field};
use crate::workspace::timed_run_in;

/// The number of iterations at which a script measures its error. On images it is 1, because that
/// script stands for a user who looks only at the end.
fn scored(work: &Field) -> u64 {
    if matches!(work.data, Data::Images { .. }) { 1 } else { 100 }
}

/// The same work, in which gradtrack records just the iterations that the script scores.
fn scored_alike(work: Field) -> Field {
    Field { record_every: Some(work.iterations / scored(&work)), ..work }
}

/// The rows of the table, with their names.
pub fn rows() -> impl Iterator<Item = (String, Field)> {
    let by_default = |work: Field| (work.name.to_owned(), work);
    let both_ways = move |work: Field| {
        let alike = (format!("{}, {} points", work.name, scored(&work)), scored_alike(work));
        work.record_every.is_none().then(|| by_default(work)).into_iter().chain([alike])
    };
    let tracking = TRACKING.into_iter().chain([IMAGES]).map(by_default);
    tracking.chain(VARIED.into_iter().flat_map(both_ways))
}

pub struct Script {
    work: Field,
    experiment: Experiment,
    file: PathBuf,
    /// The output folder. All of gradtrack's runs share it, so that a costly x* is solved for only
    /// once.
    out: PathBuf,
    /// gradtrack's errors at those scored iterations that it records, from a first run.
    our_answer: Answer,
    /// gradtrack's errors at all scored iterations.
    their_answer: Answer,
}

impl Script {
    pub fn new(work: Field, folder: &Path) -> Result<Self> {
        let experiment = Experiment::from_text(work.experiment(folder)?);
        let out = folder.join("out");
        let (_, results) = timed_run_in(&out, &experiment, 1)?;
        let file = folder.join("script.json");
        std::fs::write(&file, described(&work, folder, &results).to_string())?;
        let our_answer = answer(&work, &results)?;
        // On a large data set, the default recording leaves out some of the scored iterations.
        let their_answer = if our_answer.values.len() < our_answer.runs * scored(&work) as usize {
            let alike = Experiment::from_text(scored_alike(work).experiment(folder)?);
            answer(&work, &timed_run_in(&out, &alike, 1)?.1)?
        } else {
            our_answer.clone()
        };
        Ok(Self { work, experiment, file, out, our_answer, their_answer })
    }

    /// gradtrack's side of the comparison. Its speed is in runs a second, as that of the scripts
    /// is.
    pub fn ours(&self) -> (Trial<'_>, Answer) {
        let trial = |seed| {
            let (seconds, results) =
                timed_run_in(&self.out, &self.experiment.clone().seed(seed), 1)?;
            Ok((seconds.recip(), answer(&self.work, &results)?.values))
        };
        (Box::new(trial), self.our_answer.clone())
    }

    pub fn theirs(&self) -> Result<(Trial<'static>, Answer)> {
        // Numba takes its matrix products from SciPy.
        let trial = python_peer(&["numba", "scipy"], function(&self.work)?, &self.file)?;
        Ok((trial, self.their_answer.clone()))
    }
}

/// The module and the name of the script that does the work.
fn function(work: &Field) -> Result<[&'static str; 2]> {
    Ok(match (work.method, work.network.chance, work.data) {
        ("d-sgt", Chance::None, Data::Binary) => ["script_sparse", "logistic"],
        ("d-sgt", Chance::None, Data::Dense { kind, .. }) => ["script_dense", kind],
        ("d-sgt", Chance::None, Data::Images { .. }) => ["script_dense", "softmax"],
        ("d-sgt", Chance::None, Data::Stream { .. }) => ["script_dense", "streaming"],
        ("d-sgt", Chance::None, Data::Unit { .. }) => ["script_sweeps", "tracking"],
        ("d-sgd-momentum", ..) => ["script_sweeps", "momentum"],
        ("diffusion-atc", Chance::Gossip, _) => ["script_random_links", "gossip"],
        ("d-sgt", Chance::Awake(_), _) => ["script_random_links", "sleep"],
        ("d-sgd", Chance::LinkFailure(_), _) => ["script_random_links", "failing_links"],
        ("local-dsgd", ..) => ["script_sparse", "local_steps"],
        ("choco-sgd", ..) => ["script_methods", "choco"],
        ("gt-saga", ..) => ["script_methods", "saga"],
        ("dadam", ..) => ["script_methods", "adam"],
        ("near-dgd", ..) => ["script_methods", "rounds"],
        _ => bail!("no script does this work"),
    })
}

/// The numbers of each run, in the order of gradtrack's results.
fn runs(work: &Field) -> Vec<Vec<(&'static str, f64)>> {
    work.numbers.iter().fold(vec![Vec::new()], |runs, &(key, values)| {
        let extended = |run: Vec<_>| {
            values.iter().map(move |&value| [run.as_slice(), &[(key, value)]].concat())
        };
        runs.into_iter().flat_map(extended).collect()
    })
}

/// The work, as `load_script` in `xtask/peers/work.py` reads it.
fn described(work: &Field, folder: &Path, results: &Results) -> Json {
    let chance = match work.network.chance {
        Chance::Awake(share) => Some(("awake", share)),
        Chance::LinkFailure(share) => Some(("link_failure", share)),
        Chance::None | Chance::Gossip => None,
    };
    let kept = work.kept.map(|kept| ("kept", kept as f64));
    let runs: Vec<BTreeMap<_, _>> = runs(work)
        .into_iter()
        .map(|numbers| numbers.into_iter().chain(chance).chain(kept).collect())
        .collect();
    json!({
        "agents": work.network.agents,
        "links": work.network.links(),
        "file": work.data.file(folder),
        "l2": L2,
        "optimum": results.problem.optimum,
        "runs": runs,
        "batch": work.batch,
        "iterations": work.iterations,
        "every": work.iterations / scored(work),
        "paths": work.paths,
    })
}

/// The errors of each run, at those scored iterations that it recorded.
fn answer(work: &Field, results: &Results) -> Result<Answer> {
    let (every, mut values) = (work.iterations / scored(work), Vec::new());
    for run in &results.runs {
        let errors = &run.metrics.error.as_ref().context("the run has no error")?.mean;
        let place = |point| run.iteration.binary_search(&(point * every)).ok();
        values.extend((1..=scored(work)).filter_map(place).map(|place| errors[place]));
    }
    Ok(Answer { values, runs: results.runs.len(), tolerance: tolerance(work) })
}

/// The share by which two right answers may differ.
fn tolerance(work: &Field) -> f64 {
    match (work.batch, work.method, work.data) {
        (None, ..) => 1e-6,
        // These errors are sums over many agents, coordinates or paths, so they hardly vary.
        (_, "choco-sgd" | "gt-saga" | "d-sgd", _) => 0.015,
        // These agents agree so closely that the error is that of one noisy point.
        (_, "near-dgd", _) => 0.1,
        (.., Data::Unit { .. } | Data::Text { .. }) => 0.05,
        // A script draws other samples, and for a streaming problem it also draws other covariances
        // from the same distribution.
        _ => 0.1,
    }
}

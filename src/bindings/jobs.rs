//! The commands, for an experiment that may hold arrays, graphs and functions.
//!
//! Each has a pool of its own, since rayon's global one does not survive a fork.

use std::path::Path;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_input::config::Value;
use gradtrack_input::given::Givens;
use gradtrack_model::problem::JointProblem;
use serde::Serialize;

use super::outcome::{Outcome, Texts, compact};
use crate::experiment::plan::{Document, Experiment, StudyPlan};
use crate::job::study::{Keep, read_study, run_study};
use crate::job::{self, Alone, Crew, Options, foresee, read_results, thread_pool};
use crate::store::{Memory, stored_index};
use crate::tracing::{Data, Request, Wanted};

/// Makes an experiment from `tree`, which has the keys of an experiment file and refers to the
/// `givens` and the `problems`.
pub fn experiment(tree: Value, givens: Givens, problems: Vec<JointProblem>) -> Experiment {
    Experiment::from_values(tree, givens, problems)
}

/// Runs an experiment or a study. Without a folder, its work goes to `memory`.
pub fn run(experiment: &Experiment, options: Options, memory: Memory) -> Result<Texts> {
    let options = &Options { memory: Some(memory), ..options };
    let crew = Alone(thread_pool(options.threads)?);
    let document = crew.reading(|fetch| Document::read(experiment, fetch))?;
    let outcome = if document.is_study {
        let (study, _timing) = run_study(StudyPlan::new(document)?, options, &crew, Keep::Whole)?;
        Outcome::Study(study.into())
    } else {
        let (results, _timing) = job::run(&document, options, &crew)?;
        Outcome::Results(results.into())
    };
    Ok(outcome.to_texts())
}

/// Reads the folder of an experiment or a study.
pub fn open(folder: &Path, monitor: &Monitor) -> Result<Texts> {
    thread_pool(None)?.install(|| {
        let outcome = match stored_index(folder)? {
            Some(_) => Outcome::Study(read_study(folder, monitor)?.into()),
            None => Outcome::Results(read_results(folder, monitor)?.into()),
        };
        Ok(outcome.to_texts())
    })
}

/// Writes the files of an experiment or a study to a folder.
pub fn save(texts: &Texts, folder: &Path, overwrite: bool, monitor: &Monitor) -> Result<()> {
    let outcome = Outcome::from_texts(texts)?;
    thread_pool(None)?.install(|| match &outcome {
        Outcome::Results(results) => job::save_results(results, folder, overwrite, monitor),
        Outcome::Study(study) => job::save_study(study, folder, overwrite, monitor),
    })
}

/// What `gradtrack trace` prints, as `text`, and what it prints with `--json`, as `data`.
pub fn trace(experiment: &Experiment, request: &Request, monitor: &Monitor) -> Result<Texts> {
    #[derive(Serialize)]
    struct Both {
        text: Option<String>,
        data: Option<Data>,
    }
    let trace = job::trace(experiment, request, Wanted::Both, monitor)?;
    Ok((compact(&Both { text: trace.text, data: trace.data }), None))
}

/// What `gradtrack plan --json` prints.
pub fn plan(experiment: &Experiment, monitor: &Monitor) -> Result<Texts> {
    let foreseen = foresee(experiment, &Alone(thread_pool(None)?), monitor)?;
    foreseen.warnings().iter().for_each(|warning| monitor.warn(warning));
    Ok((foreseen.to_json(), None))
}

/// What `gradtrack tune --json` prints.
pub fn tune(
    experiment: &Experiment,
    method: Option<&str>,
    epsilon: f64,
    message_cost: Option<f64>,
    monitor: &Monitor,
) -> Result<Texts> {
    let crew = Alone(thread_pool(None)?);
    let tuning = crew.planning(&Options::default().monitor(monitor), |surroundings| {
        let plan = Document::read(experiment, surroundings.fetch)?.plan(surroundings)?;
        let tuning = crate::prediction::tune(&plan, method, epsilon, message_cost);
        // A stop cuts the search short, so its answer may not be the best.
        if monitor.is_stopped() { Err(Error::Interrupted) } else { tuning }
    })?;
    Ok((compact(&tuning), None))
}

/// What a job is doing.
pub struct Status {
    /// The number of gradients drawn so far, and the total to draw. It is `None` unless the job is
    /// simulating.
    pub gradients: Option<(f64, f64)>,
    /// The share of the search for x* that is done, while that goes on.
    pub solving: Option<f64>,
}

impl Status {
    /// Returns the status of the job that reports to `monitor`.
    pub fn of(monitor: &Monitor) -> Self {
        let gradients = monitor.is_simulating().then(|| monitor.progress());
        Self { gradients, solving: monitor.solving() }
    }
}

/// The notes and the warnings since the last call.
pub fn take_messages(monitor: &Monitor) -> (Vec<String>, Vec<String>) {
    let notices = monitor.take_notices();
    (notices.notes, notices.warnings)
}

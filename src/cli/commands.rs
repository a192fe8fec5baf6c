//! From a command line to the command that it names.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{CommandFactory, Parser};
use gradtrack_base::error::Result;
use gradtrack_base::host::{default_threads, spare_address_space};
use gradtrack_base::monitor::Monitor;
use gradtrack_chart::FigureFormat;

use super::arguments::{Arguments, Command, RunArguments};
use super::console::{print, print_error};
use super::list::{list, show, template_named};
use super::plan::plan;
use super::run::run;
use super::tune::describe_tuning;
use super::watcher::watching;
use crate::experiment::plan::{Experiment, resolve};
use crate::job;
use crate::job::study::{merge_studies, report_study};
use crate::job::summary::{study_summary, summary};
use crate::prediction::tune;
use crate::report::to_json;
use crate::store::stored_index;
use crate::tracing::{Request, Wanted};

/// Runs a command line, which begins with the program's name, and returns its exit status.
pub fn main(arguments: Vec<OsString>) -> u8 {
    spare_address_space();
    let program = arguments.first().map(PathBuf::from).unwrap_or_default();
    match execute(Arguments::parse_from(arguments).command, program) {
        Ok(()) => 0,
        Err(error) => {
            print_error(&error);
            error.exit_status()
        }
    }
}

fn execute(command: Command, program: PathBuf) -> Result<()> {
    if matches!(command, Command::Tune { .. } | Command::Merge { .. } | Command::Report { .. }) {
        // This fails only if threads cannot be started, which rayon reports when they are needed.
        let _ = rayon::ThreadPoolBuilder::new().num_threads(default_threads()).build_global();
    }
    match command {
        Command::Run(arguments) => run(&RunArguments { program, ..arguments }),
        Command::Plan { experiment, json } => plan(&experiment, json),
        Command::Trace { experiment, run, iterations, path, json } => {
            print(&trace(&experiment, &Request { run, path, iterations }, json)?)
        }
        Command::Tune { experiment, method, epsilon, message_cost, json } => {
            let plan = resolve(&Experiment::from_file(experiment))?;
            let tuning = tune(&plan, method.as_deref(), epsilon, message_cost)?;
            print(&if json { to_json(&tuning) } else { describe_tuning(&tuning, epsilon) })
        }
        Command::Merge { shards, out, overwrite } => print(&merge(&shards, &out, overwrite)?),
        Command::Report { folder, format } => print(&report(&folder, &format)?),
        Command::Init { template } => print(template_named(&template)?),
        Command::List => print(&list()),
        Command::Show { method } => print(show(&method)?),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "gradtrack", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
    }
}

/// Traces a path, and returns the text or the JSON to print.
fn trace(experiment: &Path, request: &Request, json: bool) -> Result<String> {
    let monitor = &Monitor::default();
    let wanted = if json { Wanted::Data } else { Wanted::Text };
    watching(monitor, false, || {
        let trace = job::trace(&Experiment::from_file(experiment), request, wanted, monitor)?;
        Ok(trace.text.or(trace.data.as_ref().map(to_json)).unwrap_or_default())
    })
}

/// Merges the shards of an experiment or a study, and returns the summary to print.
fn merge(shards: &[PathBuf], out: &Path, overwrite: bool) -> Result<String> {
    let monitor = &Monitor::default();
    watching(monitor, false, || {
        if shards.iter().any(|shard| matches!(stored_index(shard), Ok(Some(_)))) {
            let study = merge_studies(shards, out, overwrite, monitor)?;
            return Ok(study_summary(&study, None, Some(out)));
        }
        let results = job::merge(shards, out, overwrite, monitor)?;
        Ok(summary(&results, None, Some(out)))
    })
}

/// Rebuilds the report of an experiment or a study, and returns the summary to print.
fn report(folder: &Path, formats: &[FigureFormat]) -> Result<String> {
    let monitor = &Monitor::default();
    watching(monitor, false, || {
        if stored_index(folder)?.is_some() {
            let study = report_study(folder, formats, monitor)?;
            return Ok(study_summary(&study, None, Some(folder)));
        }
        let results = job::report(folder, formats, monitor)?;
        Ok(summary(&results, None, Some(folder)))
    })
}

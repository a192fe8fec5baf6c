//! The command line. Results go to standard output; progress, warnings and errors to standard
//! error.

mod arguments;
mod console;
mod launch;
mod list;
mod network;
mod perform;
mod plan;
mod ranks;
mod run;
mod tune;
mod watcher;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{CommandFactory, Parser};

use crate::analysis::tune;
use crate::error::{Error, Result};
use crate::job;
use crate::job::study::{merge_studies, report_study};
use crate::job::summary::{study_summary, summary};
use crate::machine::{default_threads, spare_address_space};
use crate::monitor::Monitor;
use crate::phrase::{quoted, suggestion};
use crate::plan::templates::TEMPLATES;
use crate::plan::{Experiment, resolve};
use crate::report::to_json;
use crate::store::stored_index;
use arguments::{Arguments, Command, RunArguments};
use console::{print, print_error};
use watcher::watching;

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
    let monitor = Monitor::default();
    if matches!(command, Command::Tune { .. } | Command::Merge { .. } | Command::Report { .. }) {
        // This fails only if threads cannot be started, which rayon reports when they are needed.
        let _ = rayon::ThreadPoolBuilder::new().num_threads(default_threads()).build_global();
    }
    match command {
        Command::Run(arguments) => run::run(&RunArguments { program, ..arguments }),
        Command::Plan { experiment, json } => plan::plan(&experiment, json),
        Command::Tune { experiment, method, epsilon, message_cost, json } => {
            let plan = resolve(&Experiment::from_file(experiment))?;
            let tuning = tune(&plan, method.as_deref(), epsilon, message_cost)?;
            print(&if json { to_json(&tuning) } else { tune::describe_tuning(&tuning, epsilon) })
        }
        Command::Merge { shards, out, overwrite } => print(&watching(&monitor, false, || {
            if shards.iter().any(|shard| matches!(stored_index(shard), Ok(Some(_)))) {
                return Ok(study_summary(
                    &merge_studies(&shards, &out, overwrite, &monitor)?,
                    None,
                    Some(&out),
                ));
            }
            Ok(summary(&job::merge(&shards, &out, overwrite, &monitor)?, None, Some(&out)))
        })?),
        Command::Report { folder, format } => print(&watching(&monitor, false, || {
            if stored_index(&folder)?.is_some() {
                return Ok(study_summary(
                    &report_study(&folder, &format, &monitor)?,
                    None,
                    Some(&folder),
                ));
            }
            Ok(summary(&job::report(&folder, &format, &monitor)?, None, Some(&folder)))
        })?),
        Command::Init { template } => {
            let names = || TEMPLATES.iter().map(|template| template.0);
            let (_, _, text) = TEMPLATES
                .iter()
                .find(|known| known.0.eq_ignore_ascii_case(&template))
                .ok_or_else(|| {
                    let guess = suggestion(&template, names());
                    let all = names().collect::<Vec<_>>().join(", ");
                    Error::Input(format!(
                        "there is no template {}{guess}All: {all}",
                        quoted(&template)
                    ))
                })?;
            print(text)
        }
        Command::List => print(&list::list()),
        Command::Show { method } => print(list::show(&method)?),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "gradtrack", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
    }
}

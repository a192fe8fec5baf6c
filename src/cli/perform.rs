//! From the arguments of `gradtrack run` to what it prints.

use gradtrack_base::error::Result;
use gradtrack_base::monitor::Monitor;
use gradtrack_base::phrase::counted;

use super::arguments::RunArguments;
use crate::experiment::plan::{Document, Experiment, StudyPlan, folder_of};
use crate::job::study::{Keep, run_study};
use crate::job::summary::{study_summary, summary, throughput};
use crate::job::{self, Crew, Options, Timing};

impl RunArguments {
    pub fn read(&self, crew: &impl Crew, monitor: &Monitor) -> Result<(Document, Options)> {
        let experiment = Experiment::from_file(&self.experiment);
        let experiment = self.paths.into_iter().fold(experiment, Experiment::paths);
        let experiment = self.seed.into_iter().fold(experiment, Experiment::seed);
        let document = crew.reading(|fetch| Document::read(&experiment, fetch))?;

        let default = folder_of(&document.name);
        let out = self.out.clone().unwrap_or(match self.shard {
            Some(shard) => default.join(format!("shard-{}-of-{}", shard.index, shard.count)),
            None => default.clone(),
        });
        let (shard, save_every, also_recall) = (self.shard, self.save_every, Some(default));
        let options = Options { shard, save_every, also_recall, ..Options::default() };
        let options = options.out(out).overwrite(self.overwrite).allow_long(self.allow_long);
        Ok((document, options.monitor(monitor)))
    }
}

/// Runs the experiment or the study, and returns what to print.
pub fn perform(document: Document, options: &Options, crew: &impl Crew) -> Result<String> {
    let out = options.out.clone().unwrap_or_default();
    let of_shard = |paths: u64, timing: &Timing| {
        Some(format!(
            "{}\nShard {} is done: {} in {}. When all are, join them with `gradtrack merge`.\n",
            throughput(timing),
            options.shard?,
            counted(paths as usize, "path"),
            out.display()
        ))
    };
    if document.is_study {
        let (study, timing) = run_study(StudyPlan::new(document)?, options, crew, Keep::ForReport)?;
        let paths = study.cells.iter().map(|cell| cell.results.finished_paths()).sum();
        return Ok(of_shard(paths, &timing)
            .unwrap_or_else(|| study_summary(&study, Some(&timing), Some(&out))));
    }
    let (results, timing) = job::run(&document, options, crew)?;
    Ok(of_shard(results.finished_paths(), &timing)
        .unwrap_or_else(|| summary(&results, Some(&timing), Some(&out))))
}

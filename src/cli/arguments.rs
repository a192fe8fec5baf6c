//! The commands and their flags.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};
use gradtrack_chart::FigureFormat;
use gradtrack_input::config::from_home;

use crate::store::Shard;

/// A parallel Monte Carlo benchmark harness for decentralised stochastic optimisation.
#[derive(Parser)]
#[command(name = "gradtrack", version)]
#[command(after_help = "Example:\n  gradtrack init > paper.toml\n  gradtrack run paper.toml\n\n\
                        Exit status: 0 done (a diverged run is a result), 2 bad input, 1 other \
                        failure, 130 interrupted.\nGRADTRACK_SIMD=plain|scalar|avx2|avx512 \
                        forces a kernel.")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run an experiment, or go on with one that was stopped
    #[command(after_help = "Example:\n  gradtrack run paper.toml --out results/paper --paths 200")]
    Run(RunArguments),
    /// Say what an experiment will cost and what theory predicts, without sampling
    #[command(after_help = "Example:\n  gradtrack plan paper.toml")]
    Plan {
        /// The experiment file
        experiment: PathBuf,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Show the first iterations of a run statement by statement, with every variable
    #[command(after_help = "Example:\n  gradtrack trace paper.toml --iterations 2")]
    Trace {
        /// The experiment file
        experiment: PathBuf,
        /// The label of the run, or its kind if no other run has that [default: the first run]
        #[arg(long, value_name = "LABEL", allow_hyphen_values = true)]
        run: Option<String>,
        /// The number of updates to show after the start [default: 3]
        #[arg(long, value_name = "N", allow_hyphen_values = true, value_parser = whole)]
        iterations: Option<u64>,
        /// The sample path to follow, counted from 0 [default: 0]
        #[arg(long, value_name = "P", allow_hyphen_values = true, value_parser = whole)]
        path: Option<u64>,
        /// Print JSON, with every number in full
        #[arg(long)]
        json: bool,
    },
    /// Find the step and batch ratio that reach an error most cheaply, or soonest
    #[command(
        after_help = "Example:\n  gradtrack tune paper.toml --epsilon 1e-3 --message-cost 100"
    )]
    Tune {
        /// The experiment file
        experiment: PathBuf,
        /// The kind or label of the run to tune [default: the file's own method, or the paper's]
        #[arg(long, value_name = "NAME")]
        method: Option<String>,
        /// The RMS error to reach
        #[arg(long, value_name = "E", allow_hyphen_values = true)]
        epsilon: f64,
        /// The cost of a message, in gradients [default: 1; with a [clock], time is minimised]
        #[arg(long, value_name = "C", allow_hyphen_values = true)]
        message_cost: Option<f64>,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Join the shards of a job array into the results of a single run
    #[command(after_help = "Example:\n  gradtrack merge shards/* --out results/paper")]
    Merge {
        /// The shards' folders, in any order
        #[arg(required = true, value_name = "DIR")]
        shards: Vec<PathBuf>,
        /// The folder for the results
        #[arg(long, value_name = "DIR", value_parser = folder())]
        out: PathBuf,
        /// Remove gradtrack's own files from that folder first
        #[arg(long)]
        overwrite: bool,
    },
    /// Rebuild a folder's report, figures and tables, without simulating
    #[command(after_help = "Example:\n  gradtrack report results/paper --format pdf,png")]
    Report {
        /// The result folder, finished or not
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// The file types of the figures: svg, png, pdf, and tex for pgfplots sources
        #[arg(long, value_delimiter = ',', default_value = "svg", value_parser = figure_format)]
        format: Vec<FigureFormat>,
    },
    /// Print a commented experiment to start from
    #[command(after_help = "Example:\n  gradtrack init comparison > comparison.toml")]
    Init {
        /// One of the templates that `gradtrack list` shows
        #[arg(default_value = "paper")]
        template: String,
    },
    /// List the algorithms, networks, problems and templates
    #[command(after_help = "Example:\n  gradtrack list")]
    List,
    /// Print a built-in method's rule, to paste into an experiment and change
    #[command(after_help = "Example:\n  gradtrack show extra >> paper.toml")]
    Show {
        /// One of the algorithms that `gradtrack list` shows
        method: String,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(gradtrack completions bash)")]
    Completions {
        /// The shell
        #[arg(ignore_case = true)]
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct RunArguments {
    /// The experiment file
    pub experiment: PathBuf,
    /// The folder for the results [default: results/NAME]
    #[arg(long, value_name = "DIR", value_parser = folder())]
    pub out: Option<PathBuf>,
    /// The number of threads [default: every core, or those that Slurm allots]
    #[arg(long, value_name = "N", allow_hyphen_values = true, value_parser = whole)]
    pub threads: Option<u64>,
    /// The number of sample paths, in place of the file's
    #[arg(long, value_name = "N", allow_hyphen_values = true, value_parser = whole)]
    pub paths: Option<u64>,
    /// The seed, in place of the file's
    #[arg(long, value_name = "S", allow_hyphen_values = true, value_parser = whole)]
    pub seed: Option<u64>,
    /// Show no progress bar and no notes
    #[arg(long, short)]
    pub quiet: bool,
    /// Compute only shard I of N, counted from 0; `gradtrack merge` joins the shards
    #[arg(long, value_name = "I/N", allow_hyphen_values = true, value_parser = shard)]
    pub shard: Option<Shard>,
    /// Remove gradtrack's own files from the folder first
    #[arg(long)]
    pub overwrite: bool,
    /// Allow more than 1e14 gradients drawn one by one
    #[arg(long)]
    pub allow_long: bool,
    /// How often unfinished paths are stored
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub save_every: Duration,
    /// The name that gradtrack was started by. Under Python, the process itself has another name.
    #[arg(skip)]
    #[cfg_attr(feature = "mpi", expect(dead_code, reason = "with MPI, ranks need no refusal"))]
    pub program: PathBuf,
}

fn whole(text: &str) -> Result<u64, String> {
    let is_whole = |value: &f64| value.fract() == 0.0 && (0.0..9e15).contains(value);
    text.parse()
        .ok()
        .or_else(|| text.parse().ok().filter(is_whole).map(|value: f64| value as u64))
        .ok_or("give a whole number that is not negative".into())
}

fn seconds(text: &str) -> Result<Duration, String> {
    text.parse()
        .ok()
        .filter(|seconds| (0.01..=1e8).contains(seconds))
        .map(Duration::from_secs_f64)
        .ok_or("give from 0.01 to 1e8 seconds".into())
}

fn shard(text: &str) -> Result<Shard, String> {
    let parsed = text.split_once('/').and_then(|(index, count)| {
        Some(Shard { index: index.parse().ok()?, count: count.parse().ok()? })
    });
    parsed
        .filter(|shard| shard.index < shard.count && shard.count <= 1_000_000)
        .ok_or("write I/N with I from 0 to N - 1, such as 0/4, and N at most 1000000".into())
}

fn figure_format(text: &str) -> Result<FigureFormat, String> {
    FigureFormat::ALL
        .into_iter()
        .find(|format| format.extension().eq_ignore_ascii_case(text.trim()))
        .ok_or("choose among svg, png, pdf and tex".into())
}

/// Reads a folder's path. A shell leaves the `~` in `--out=~/results` as it is.
fn folder() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(from_home)
}

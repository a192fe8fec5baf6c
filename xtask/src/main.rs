//! The project's own commands, run as `cargo xtask COMMAND`. Each has one file or folder.

mod bench_check;
mod coverage;
mod forecasts;
mod gallery;
mod install_check;
mod instructions;
mod methods;
mod peers;
mod published;
mod ratios;
mod reproduce;
mod scaling;
mod studies;
#[path = "../../benches/support/mod.rs"]
mod workloads;
mod workspace;

use std::process::ExitCode;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Command {
    /// Run the paper's experiments and write results/
    Reproduce {
        /// Write nothing, and fail if a fresh run differs from results/
        #[arg(long)]
        check: bool,
    },
    /// Run the experiments of well-known papers and write results/gallery/
    Gallery {
        /// Write nothing, and fail if a fresh run differs from results/gallery/
        #[arg(long)]
        check: bool,
    },
    /// Write the manual's page of methods from their files
    Methods,
    /// Look for a loss of throughput
    #[command(after_help = "Exit status: 0 pass, 3 regression, 4 inconclusive, 1 error.")]
    BenchCheck {
        /// The revision to compare the working tree with [default: HEAD, or the stored counts]
        #[arg(long, value_name = "REV", conflicts_with = "update")]
        base: Option<String>,
        /// Count instructions under Cachegrind against results/instructions.json instead
        #[arg(long)]
        instructions: bool,
        /// Store the counts as the new baseline
        #[arg(long, requires = "instructions")]
        update: bool,
    },
    /// Time the same work in NumPy, Numba, JAX, Intel MKL and plain Rust
    Peers {
        /// Only the comparisons whose name holds this text
        #[arg(long, value_name = "TEXT", default_value = "")]
        only: String,
    },
    /// Time more threads, agents, dimensions and paths against fewer
    Scaling,
    /// Time studies of 1,000 small cells against their simulation, and against a loop
    Studies,
    /// Count how often intervals cover the truth and verdicts are wrong, over many seeds
    #[command(after_help = "It fails if a 95% interval covers under 90% from 20 paths on.")]
    Coverage {
        /// The number of seeds
        #[arg(long, default_value_t = 400)]
        seeds: u64,
        /// Only the cases whose name holds this text
        #[arg(long, value_name = "TEXT", default_value = "")]
        only: String,
    },
    /// Hold the estimates of `gradtrack plan` against real runs
    #[command(after_help = "It fails if an estimate is off by more than a factor of 3.")]
    Forecasts {
        /// Only the cases whose name holds this text
        #[arg(long, value_name = "TEXT", default_value = "")]
        only: String,
        /// A gradtrack to use, in place of a fresh build
        #[arg(long, value_name = "PATH")]
        binary: Option<std::path::PathBuf>,
    },
    /// Install with cargo and with pip, in every way, and use each outside the checkout
    InstallCheck,
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Reproduce { check } => reproduce::run(check).map(|()| ExitCode::SUCCESS),
        Command::BenchCheck { instructions: true, update, base } => {
            instructions::run(update, base.as_deref()).map(ExitCode::from)
        }
        Command::BenchCheck { base, .. } => {
            bench_check::run(base.as_deref().unwrap_or("HEAD")).map(ExitCode::from)
        }
        Command::Gallery { check } => gallery::run(check).map(|()| ExitCode::SUCCESS),
        Command::Methods => methods::run().map(|()| ExitCode::SUCCESS),
        Command::Peers { only } => peers::run(&only).map(|()| ExitCode::SUCCESS),
        Command::Scaling => scaling::run().map(|()| ExitCode::SUCCESS),
        Command::Studies => studies::run().map(|()| ExitCode::SUCCESS),
        Command::Coverage { seeds, only } => {
            coverage::run(seeds, &only).map(|()| ExitCode::SUCCESS)
        }
        Command::Forecasts { only, binary } => {
            forecasts::run(&only, binary).map(|()| ExitCode::SUCCESS)
        }
        Command::InstallCheck => install_check::run().map(|()| ExitCode::SUCCESS),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::FAILURE
    })
}

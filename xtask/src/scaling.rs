//! `scaling`: how time follows threads, agents, dimension and paths.

use anyhow::{Result, anyhow};
use gradtrack::Experiment;

use crate::ratios::Pairs;
use crate::workloads::{BATCH_OF_1, GROWING, regression};
use crate::workspace::timed_run;

const PAIRS: usize = 11;

/// One path of gradient tracking on a generated set of 40 MB.
fn on_large_data(batch: &str, iterations: u64) -> String {
    format!(
        "paths = 1\nnetwork = {{ kind = 'ring', agents = 20 }}\nstop.iterations = {iterations}\n\
         problem = {{ kind = 'logistic', rows = 50000, dimension = 100, l2 = 0.01 }}\n\
         algorithm = [{{ kind = 'd-sgt', step = 0.01, batch = {batch} }}]"
    )
}

pub fn run() -> Result<()> {
    let large = "kind = \"extra\"\nstep = 0.01\nbatch = 65536";
    let threads = [
        ("growing batches, 50 paths", regression(10, 5, GROWING, 450, 50)),
        ("growing batches, 1 path", regression(10, 5, GROWING, 600, 1)),
        ("batch of 1, 1,000 paths", regression(10, 5, BATCH_OF_1, 3000, 1000)),
        ("large data, 1 path, exact", on_large_data("'exact'", 400)),
        ("large data, 1 path, batch 32", on_large_data("32", 10_000)),
        ("large data, 1 path, batch 1", on_large_data("1", 100_000)),
    ];
    let by_agents = |agents| regression(agents, 5, BATCH_OF_1, 1000, 8);
    let sizes = [
        ("1,000 agents over 100", [1000, 100].map(by_agents)),
        ("10,000 agents over 1,000", [10_000, 1000].map(by_agents)),
        ("dimension 50 over 5", [50, 5].map(|d| regression(10, d, large, 10, 1))),
        ("dimension 200 over 20", [200, 20].map(|d| regression(10, d, large, 2, 1))),
        (
            "2,000 paths over 200",
            [2000, 200].map(|paths| regression(10, 5, BATCH_OF_1, 1000, paths)),
        ),
    ];
    println!("Median ratio of {PAIRS} pairs, with quartiles.");
    for (name, experiment) in &threads {
        let ratio = ratio_of_times([(experiment, 1), (experiment, 2)])?;
        let most = gain_of_two_cores(experiment)?;
        println!("speed on two threads over one: {name:30} {ratio}; two separate runs {most}");
    }
    for (name, [larger, smaller]) in &sizes {
        println!("time for {name:52} {}", ratio_of_times([(larger, 1), (smaller, 1)])?);
    }
    Ok(())
}

/// The most that this machine can gain from a second core: the combined speed of two one-thread
/// runs at once, divided by the speed of one alone.
fn gain_of_two_cores(text: &str) -> Result<String> {
    let speed = || timed_run(&Experiment::from_text(text), 1).map(|(seconds, _)| seconds.recip());
    let mut pairs = Pairs::default();
    pairs.extend(PAIRS, |side, _| match side {
        0 => std::thread::scope(|scope| {
            let other = scope.spawn(speed);
            Ok(speed()? + other.join().map_err(|_| anyhow!("the second run panicked"))??)
        }),
        _ => speed(),
    })?;
    Ok(pairs.describe())
}

/// Describes the ratio of the first side's time to the second's. Each side is the text of an
/// experiment and a number of threads.
fn ratio_of_times(sides: [(&String, usize); 2]) -> Result<String> {
    let mut pairs = Pairs::default();
    pairs.extend(PAIRS, |side, _| {
        let (text, threads) = sides[side];
        timed_run(&Experiment::from_text(text), threads).map(|(seconds, _)| seconds)
    })?;
    Ok(pairs.describe())
}

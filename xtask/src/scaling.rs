//! `scaling`: how time follows threads, agents, dimension and paths.

use anyhow::Result;
use gradtrack::Experiment;

use crate::ratios::Pairs;
use crate::workloads::{BATCH_OF_1, GROWING, regression};
use crate::workspace::timed_run;

const PAIRS: usize = 11;

pub fn run() -> Result<()> {
    let large = "kind = \"extra\"\nstep = 0.01\nbatch = 65536";
    let (many_paths, one_path) =
        (regression(10, 5, GROWING, 450, 50), regression(10, 5, GROWING, 600, 1));
    // Each has a name, a factor on the ratio of gradients a second, and two sides with their
    // threads. A side with ten times the gradients in an iteration takes ten times that ratio as
    // long.
    let comparisons = [
        (
            "speed on two threads over one, 50 paths",
            1.0,
            [(many_paths.clone(), 2), (many_paths, 1)],
        ),
        ("speed on two threads over one, 1 path", 1.0, [(one_path.clone(), 2), (one_path, 1)]),
        (
            "time at 1,000 agents over 100",
            10.0,
            [100, 1000]
                .map(|agents| (regression(agents, 5, BATCH_OF_1, 1000, 4000 / agents as u64), 1)),
        ),
        (
            "time at 10,000 agents over 1,000",
            10.0,
            [1000, 10_000]
                .map(|agents| (regression(agents, 5, BATCH_OF_1, 1000, 10_000 / agents as u64), 1)),
        ),
        (
            "time at dimension 50 over 5",
            1.0,
            [5, 50].map(|dimension| (regression(10, dimension, large, 10, 1), 1)),
        ),
        (
            "time at dimension 200 over 20",
            1.0,
            [20, 200].map(|dimension| (regression(10, dimension, large, 2, 1), 1)),
        ),
        (
            "time for 2,000 paths over 200",
            10.0,
            [200, 2000].map(|paths| (regression(10, 5, BATCH_OF_1, 1000, paths), 1)),
        ),
    ];
    println!("Median ratio of {PAIRS} pairs, with quartiles.");
    for (name, factor, sides) in comparisons {
        let mut pairs = Pairs::default();
        pairs.extend(PAIRS, |side, _| {
            Ok(timed_run(&Experiment::from_text(&sides[side].0), sides[side].1)?.0)
        })?;
        println!("{name:42} {}", pairs.describe(factor));
    }
    Ok(())
}

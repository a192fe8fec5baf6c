//! `peers`: times gradtrack against *peers*, which are scripts that do the same work in other
//! tools. The two take turns on one core.

mod paper;
mod scripts;
mod trial;

use anyhow::Result;
use paper::{Tracking, mean_of_loop, plain_rust};
use scripts::{Script, rows};
use trial::{Answer, Trial, python_peer};

use crate::ratios::Pairs;
use crate::workloads::{BATCH_OF_1, GROWING};

const PAIRS: usize = 9;
/// The Python packages that hold Intel's MKL and its headers.
const MKL: &[&str] = &["mkl", "mkl-include"];

/// Starts a peer, which is done only if its row is wanted.
type Peer<'a> = &'a dyn Fn() -> Result<Trial<'static>>;

/// Prints one row. `shown` turns a trial's speed into the figure of its column.
fn compare(
    name: &str,
    ours: (Trial, Answer),
    theirs: Result<(Trial, Answer)>,
    shown: fn(f64) -> f64,
) -> Result<()> {
    let mut sides = match theirs {
        Ok(theirs) => [ours, theirs],
        Err(cause) => {
            println!("{name:40} skipped: {cause:#}");
            return Ok(());
        }
    };
    let mut pairs = Pairs::default();
    pairs.extend(PAIRS, |side, seed| {
        let (trial, answer) = &mut sides[side];
        let (speed, given) = trial(seed)?;
        answer.check(["gradtrack", name][side], &given).map(|()| speed)
    })?;
    let [ours, theirs] = [0, 1].map(|side| shown(pairs.median_of(side)));
    println!("{name:40} {theirs:7.2} {ours:9.2}  {}", pairs.describe());
    Ok(())
}

pub fn run(only: &str) -> Result<()> {
    let is_wanted = |name: &str| name.to_lowercase().contains(&only.to_lowercase());
    let folder = tempfile::tempdir()?;
    let folder = folder.path();
    println!("One core; median ratio of {PAIRS} pairs, with quartiles.");
    println!("{:40} {:>7} {:>9}  ratio", "Seconds", "peer", "gradtrack");
    for (name, work) in rows().filter(|(name, _)| is_wanted(name)) {
        let script = Script::new(work, folder)?;
        compare(&name, script.ours(), script.theirs(), f64::recip)?;
    }

    println!("Million sampled gradients a second");
    let millions = |speed| speed / 1e6;
    let batch_of_1 = Tracking::new(folder.join("batch-of-1.json"), BATCH_OF_1, (3000, 500), 0.01)?;
    let growing = Tracking::new(folder.join("growing.json"), GROWING, (500, 2), 0.15)?;
    for (title, work) in [("batch of 1", &batch_of_1), ("growing batches", &growing)] {
        for tool in ["Numba", "NumPy", "JAX"] {
            let (name, package) = (format!("{title}: {tool}"), tool.to_lowercase());
            if is_wanted(&name) {
                let peer =
                    python_peer(&[&package], [&format!("with_{package}"), "tracking"], &work.file);
                let theirs = peer.map(|trial| (trial, work.exact_error.clone()));
                compare(&name, work.ours(), theirs, millions)?;
            }
        }
    }
    let mkl = || python_peer(MKL, ["with_mkl", "inner_loop"], folder);
    let loops: [(&str, Peer); 2] = [
        ("growing batches: MKL, inner loop", &mkl),
        ("growing batches: plain Rust, inner loop", &|| Ok(plain_rust())),
    ];
    for (name, peer) in loops.into_iter().filter(|(name, _)| is_wanted(name)) {
        compare(name, growing.ours(), peer().map(|trial| (trial, mean_of_loop())), millions)?;
    }

    println!("The same with both sides in 32 bits");
    let single = growing.in_single();
    let numpy = || python_peer(&[], ["with_numpy", "tracking_in_single"], &single.file);
    let mkl = || python_peer(MKL, ["with_mkl", "inner_loop_in_single"], folder);
    let peers: [(&str, Peer, Answer); 2] = [
        ("single precision: NumPy", &numpy, single.exact_error.clone()),
        ("single precision: MKL, inner loop", &mkl, mean_of_loop()),
    ];
    for (name, peer, answer) in peers.into_iter().filter(|(name, ..)| is_wanted(name)) {
        compare(name, single.ours(), peer().map(|trial| (trial, answer)), millions)?;
    }
    Ok(())
}

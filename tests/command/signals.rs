//! Real signals to a real process. Tests wait for what the process has stored, never for a time.

use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use super::*;

/// How long a test waits for a process. Only one that hangs takes so long.
const PATIENCE: Duration = Duration::from_secs(300);

pub fn long_paths(paths: u64, iterations: u64, algorithm: &str) -> Place {
    Place::with(&format!(
        "paths = {paths}\nnetwork = {{ kind = 'ring', agents = 4, link_failure = 0.1 }}\nproblem = \
         {{ kind = 'linear-regression', dimension = 3 }}\nstop.iterations = {iterations}\n\
         algorithm = [{{ kind = 'd-sgt', step = 0.01, {algorithm} }}]"
    ))
}

/// Starts a command, and returns as soon as `is_ready` is true.
pub fn start(mut command: Command, is_ready: impl Fn() -> bool) -> Child {
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    wait_until(&mut child, |child| {
        let has_ended = child.try_wait().unwrap().is_some();
        let is_ready = is_ready();
        assert!(is_ready || !has_ended, "the run ended before it could be stopped");
        is_ready
    });
    child
}

fn wait_until(child: &mut Child, condition: impl Fn(&mut Child) -> bool) {
    let began = Instant::now();
    while !condition(child) {
        if began.elapsed() > PATIENCE {
            child.kill().unwrap();
            panic!("the process hangs");
        }
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// Waits for a process to end. Its output is read only then, so it must print less than a pipe
/// holds.
pub fn finish(mut child: Child) -> Outcome {
    wait_until(&mut child, |child| child.try_wait().unwrap().is_some());
    child.wait_with_output().unwrap().into()
}

pub fn signal(child: Child, name: &str) -> Outcome {
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -{name} {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    finish(child)
}

#[test]
#[ignore = "slow"]
fn a_stopped_or_killed_run_reports_its_paths_and_goes_on_to_the_same_bytes() {
    for name in ["INT", "TERM", "USR1", "USR2", "XCPU", "KILL"] {
        let place = long_paths(60, 300, "batch = 3000");
        let child = start(place.command("run e.toml --out out --threads 2"), || {
            place.records("out").len() >= 3
        });
        let outcome = signal(child, name);
        if name != "KILL" {
            outcome.assert(130, &["same command"]);
        }
        assert!(
            place.run("report out").stdout.contains("of 60 paths are done")
                && !place.path("out/results.json").exists()
        );
        place.run("run e.toml --out out --threads 1");
        place.assert_as_single_run("out");
        assert!(place.sampled("out") < place.sampled("single"), "{name}");
    }
}

#[test]
#[ignore = "slow"]
fn a_single_path_is_saved_as_it_goes() {
    // The cases have small batches, batches that are split into chunks, and batches so long that
    // they are abandoned halfway.
    for (iterations, algorithm, name) in [
        (3_000_000, "batch = 1", "KILL"),
        (10_000, "batch = 5000", "INT"),
        (30, "batch = 2e6", "INT"),
    ] {
        let place = long_paths(1, iterations, algorithm);
        signal(
            start(place.command("run e.toml --out out --save-every 0.05"), || {
                !place.records("out").is_empty()
            }),
            name,
        );
        place.try_to("report out").assert(2, &["0 of 1 paths"]);
        place.try_to("run e.toml --out out").assert(0, &["1 begun"]);
        place.assert_as_single_run("out");
        assert!(place.sampled("out") < place.sampled("single"), "{algorithm}");
    }
}

#[test]
#[ignore = "slow"]
fn paths_side_by_side_are_saved_and_go_on_alone_or_together() {
    for (name, threads) in [("INT", 1), ("KILL", 1), ("INT", 11)] {
        let place = long_paths(11, 2_000_000, "batch = 1");
        place.write("e.toml", place.read("e.toml").replace(", link_failure = 0.1", ""));
        let command = place.command("run e.toml --out out --threads 1 --save-every 0.01");
        // Eight records appear before any path has ended only if the paths are simulated side by
        // side.
        signal(start(command, || place.records("out").len() >= 8), name);
        place.try_to(&format!("run e.toml --out out --threads {threads}")).assert(0, &["8 begun"]);
        place.assert_as_single_run("out");
        assert!(place.sampled("out") < place.sampled("single"), "{name}");
    }
}

/// The batch would take days, so this ends only if the signal is answered inside it.
#[test]
fn a_huge_batch_is_interrupted_and_its_folder_is_locked_meanwhile() {
    let place = long_paths(1, 1, "batch = 1e13");
    let child = start(place.command("run e.toml --out out"), || {
        place.path("out/store/manifest.json").exists()
    });
    let second = place.try_to("run e.toml --out out --overwrite");
    signal(child, "INT").assert(130, &["same command"]);
    second.assert(2, &["already running"]);
}

/// Each iteration mixes two million weights and draws few gradients. Were only gradients counted,
/// the path would end before its first save.
#[test]
#[ignore = "slow"]
fn mixing_counts_as_work_between_looks_at_the_clock() {
    let place = Place::with(
        "paths = 1
        network = { kind = 'complete', agents = 1500, link_failure = 0.3 }
        problem = { kind = 'linear-regression', dimension = 1 }
        stop.iterations = 30
        algorithm = [{ kind = 'd-sgt', step = 0.005 }]",
    );
    let command = place.command("run e.toml --out out --save-every 0.01");
    signal(start(command, || !place.records("out").is_empty()), "INT").assert(130, &[]);
    place.try_to("report out").assert(2, &["0 of 1 paths"]);
}

/// The results take seconds to write, and the signal comes as they begin.
#[test]
#[ignore = "slow"]
fn an_interrupt_leaves_no_half_written_file() {
    let batches: Vec<u32> = (1..=200).collect();
    let place = long_paths(2, 1000, &format!("batch = {batches:?}"));
    let is_temporary = |path: &PathBuf| path.extension().is_some_and(|end| end == "gradtrack-tmp");
    let is_writing = || {
        let names = fs::read_dir(place.path("out")).into_iter().flatten().flatten();
        names
            .map(|entry| entry.file_name())
            .any(|name| name.to_string_lossy().starts_with("results"))
    };
    signal(start(place.command("run e.toml --out out"), is_writing), "INT").assert(130, &[]);
    assert!(!files_under(&place.path("out")).iter().any(is_temporary));
}

/// A limit on the size of files fails writes as a full disk does.
#[test]
#[ignore = "slow"]
fn a_failed_write_loses_nothing() {
    let place = Place::with(SMALL);
    place.run("run e.toml --out out --paths 100");
    let (before, script) =
        (place.read("out/results.json"), "ulimit -f 1; exec \"$0\" run e.toml --out out");
    Outcome::from(
        Command::new("sh").current_dir(&place.0).args(["-c", script, BINARY]).output().unwrap(),
    )
    .assert(1, &["cannot write", "repeat the command"]);
    assert!(
        place.read("out/results.json") == before
            && files_under(&place.path("out"))
                .iter()
                .all(|file| file.extension().is_none_or(|ending| ending != "gradtrack-tmp"))
    );
    place.try_to("run e.toml --out out").assert(0, &["100 of 300"]);
    place.assert_as_single_run("out");
}

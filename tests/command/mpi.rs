//! Real ranks under Open MPI, over shared memory on this machine.

use super::signals::{finish, long_paths, signal, start};
use super::*;

/// An `mpirun` command that starts gradtrack. Each of `groups` is a number of ranks, followed by
/// any options of `mpirun` for those ranks.
fn mpirun(place: &Place, bind: &str, groups: &[&str], arguments: &str) -> Command {
    let mut command = Command::new("mpirun");
    let settings = [
        ("pml", "ob1"),
        ("btl", "self,vader"),
        ("btl_vader_single_copy_mechanism", "none"),
        ("oob_tcp_if_include", "lo"),
    ];
    command
        .envs(settings.map(|(key, value)| (format!("OMPI_MCA_{key}"), value)))
        .current_dir(&place.0);
    command.args(["--allow-run-as-root", "--oversubscribe", "--timeout", "200", "--bind-to", bind]);
    for (index, group) in groups.iter().enumerate() {
        command
            .args((index > 0).then_some(":"))
            .arg("-n")
            .args(group.split(' '))
            .arg(BINARY)
            .args(arguments.split(' '));
    }
    command
}

fn outcome(command: Command) -> Outcome {
    finish(start(command, || true))
}

#[test]
fn three_ranks_give_the_bytes_of_one_process_with_no_shared_files() {
    let place = Place::with(
        &SMALL.replace("'erdos-renyi', agents = 4, probability = 0.7", "'file', file = 'net.txt'"),
    );
    place.write("net.txt", "0 1\n1 2\n2 3\n");
    fs::create_dir(place.path("elsewhere")).unwrap();
    let said = outcome(mpirun(
        &place,
        "none",
        &["1", "2 --wdir elsewhere"],
        "run e.toml --out out --threads 2",
    ))
    .assert(0, &[])
    .stdout;
    place.assert_as_single_run("out");
    assert_eq!(
        (said.matches("Throughput").count(), place.sampled("out")),
        (1, place.sampled("single"))
    );
    assert!(
        place.json("out/timing.json")["threads"] == 6
            && files_under(&place.path("elsewhere")).is_empty()
    );
}

#[test]
fn a_stopped_job_resumes_with_another_number_of_ranks() {
    let place = long_paths(200, 300, "batch = 3000");
    signal(
        start(mpirun(&place, "none", &["3"], "run e.toml --out out"), || {
            place.records("out").len() >= 4
        }),
        "TERM",
    );
    outcome(mpirun(&place, "none", &["2"], "run e.toml --out out")).assert(0, &["already stored"]);
    place.assert_as_single_run("out");
    assert!((1..place.sampled("single")).contains(&place.sampled("out")));
}

#[test]
fn ranks_go_on_to_a_raised_stop() {
    let place = Place::with(&SMALL.replace("= 24", "= 9"));
    let run = || outcome(mpirun(&place, "none", &["3"], "run e.toml --out out")).assert(0, &[]);
    run();
    let before = place.sampled("out");
    place.write("e.toml", SMALL);
    run();
    place.assert_as_single_run("out");
    assert_eq!(before + place.sampled("out"), place.sampled("single"));
}

#[test]
fn ranks_with_different_commands_each_run_their_own() {
    let place = Place::with(SMALL);
    let mut command = mpirun(&place, "none", &["1"], "run e.toml --out first --paths 2");
    command.args([":", "-n", "1", BINARY, "run", "e.toml", "--out", "second"]);
    outcome(command).assert(0, &["whole experiment alone"]);
    place.assert_as_single_run("second");
    assert_eq!(place.json("first/results.json")["runs"][0]["paths"], 2);
}

#[test]
fn ranks_with_one_command_in_folders_of_their_own_each_run_their_own() {
    let place = Place::with(SMALL);
    place.write("elsewhere/e.toml", format!("name = 'other'\n{SMALL}"));
    let groups = ["1", "1 --wdir elsewhere"];
    outcome(mpirun(&place, "none", &groups, "run e.toml --out out")).assert(0, &["alone"]);
    assert_eq!(place.json("elsewhere/out/results.json")["experiment"]["name"], "other");
    place.assert_as_single_run("out");
}

#[test]
fn an_error_on_any_rank_ends_all() {
    let place = Place::with(SMALL);
    let refused = outcome(mpirun(&place, "none", &["3"], "run absent.toml"));
    // An abort can hang an `mpirun` that is being stopped.
    assert!(!refused.assert(2, &["absent.toml"]).stderr.contains("MPI_ABORT"));
    outcome(mpirun(&place, "none", &["3"], "run e.toml --out e.toml/below"))
        .assert(2, &["cannot be written"]);
    outcome(mpirun(&place, "none", &["2", "1 -x GRADTRACK_SIMD=neon9"], "run e.toml"))
        .assert(2, &["GRADTRACK_SIMD"]);
}

#[test]
fn a_rank_that_is_bound_to_one_core_warns_if_others_idle() {
    let (place, has_spare_cores) =
        (Place::with(SMALL), std::thread::available_parallelism().unwrap().get() > 1);
    let warns = |bind| {
        outcome(mpirun(&place, bind, &["1"], "run e.toml --paths 2"))
            .assert(0, &[])
            .stderr
            .contains("--bind-to none")
    };
    assert!(!has_spare_cores || (warns("hwthread") && !warns("none")));
}

#[test]
fn three_ranks_share_a_study_of_several_batches() {
    let place = super::studies::small_study();
    place.change("[0, 0.5]", "{ kind = 'log-grid', from = 0.01, to = 1, points = 55 }");
    place.change("paths = 5", "paths = 2\nexact = false");
    outcome(mpirun(&place, "none", &["3"], "run e.toml --out out --threads 1")).assert(0, &[]);
    place.assert_as_fresh_study("out");
    assert_eq!(place.sampled("out"), place.sampled("fresh"));
    place.change("[3, 6]", "[3, 0]");
    let refused = outcome(mpirun(&place, "none", &["3"], "run e.toml --out bad"));
    assert!(refused.status == Some(2) && refused.stderr.contains("network.agents = 0"));
}

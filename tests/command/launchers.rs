//! What Slurm and MPI launchers put in the environment, and folders that another node holds.

use super::*;

fn launched(place: &Place, variables: &str) -> Outcome {
    let mut command = place.command("run e.toml --out out --paths 2 --overwrite");
    command.envs(variables.split(' ').map(|pair| pair.split_once('=').unwrap()));
    command.output().unwrap().into()
}

#[test]
fn a_task_of_plain_srun_says_that_it_runs_alone() {
    let place = Place::with(SMALL);
    launched(&place, "SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=4")
        .assert(0, &["srun started 4 tasks", "--shard"]);
    for quiet in
        ["SLURM_PROCID=0 SLURM_NTASKS=4", "SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=1", "PMI_SIZE=4"]
    {
        assert_eq!(launched(&place, quiet).assert(0, &[]).stderr, "", "{quiet}");
    }
}

#[cfg(not(feature = "mpi"))]
#[test]
fn without_mpi_only_ranks_with_one_command_are_refused() {
    let place = Place::with(SMALL);
    launched(&place, "PMI_SIZE=4 PMI_RANK=2").assert(0, &["4 tasks", "--features mpi"]);
    launched(&place, "OMPI_COMM_WORLD_SIZE=4 OMPI_COMMAND=farm.sh").assert(0, &["4 tasks"]);
    launched(&place, "OMPI_COMM_WORLD_SIZE=4 OMPI_COMMAND=gradtrack").assert(2, &["without MPI"]);
}

#[test]
fn threads_follow_the_allocation() {
    let place = Place::with(SMALL);
    let shared =
        "SLURM_CPUS_ON_NODE=4 SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=8 SLURM_STEP_NUM_NODES=2";
    for (variables, threads) in [
        ("SLURM_CPUS_PER_TASK=1", 1),
        (shared, 1),
        ("SLURM_CPUS_PER_TASK=1 RAYON_NUM_THREADS=3", 3),
    ] {
        launched(&place, variables).assert(0, &[]);
        assert_eq!(place.json("out/timing.json")["threads"], threads, "{variables}");
    }
}

/// As on the GPFS file system, the other node's lock cannot be seen here. Only its lease file shows
/// that it holds the folder.
#[test]
fn a_folder_that_another_node_holds_is_refused_until_its_lease_is_stale() {
    let place = Place::with(SMALL);
    place.run("run e.toml --out out --paths 2");
    assert!(!place.path("out/store/lease").exists());
    let before = place.read("out/results.json");
    let renew = |beat: u64| place.write("out/store/lease", format!("00ff 4242 far-node\n{beat}\n"));
    renew(0);
    let mut command = place.command("run e.toml --out out --overwrite");
    let mut second = command.stderr(std::process::Stdio::piped()).spawn().unwrap();
    for beat in (1..).take_while(|_| second.try_wait().unwrap().is_none()) {
        renew(beat);
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    Outcome::from(second.wait_with_output().unwrap()).assert(2, &["already running"]);
    assert!(place.read("out/results.json") == before);

    let lease = fs::File::options().write(true).open(place.path("out/store/lease")).unwrap();
    lease.set_modified(std::time::SystemTime::now() - std::time::Duration::from_secs(60)).unwrap();
    assert!(!place.run("run e.toml --out out --paths 3").stderr.contains("waiting"));
}

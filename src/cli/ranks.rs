//! `gradtrack run` under an MPI launcher.

use gradtrack_base::error::Result;
#[cfg(feature = "mpi")]
use gradtrack_base::monitor::MonitorInternals;

use super::arguments::RunArguments;
use super::launch::{Launch, Launcher};
#[cfg(feature = "mpi")]
use crate::job::Cluster;

/// Refuses to run if every rank would repeat the same work, since this build has no MPI. Returns
/// `None` if this process is to run alone.
#[cfg(not(feature = "mpi"))]
pub fn run(launch: Launch, arguments: &RunArguments) -> Option<Result<()>> {
    // Open MPI names the program that it started. If that is a script, its runs may all differ.
    let is_in_script = std::env::var_os("OMPI_COMMAND")
        .is_some_and(|started| Some(&*started) != arguments.program.file_name());
    let is_repeated = launch.launcher == Launcher::OpenMpi && launch.processes > 1 && !is_in_script;
    let cause = "this gradtrack was built without MPI, so every rank would repeat the same work; \
                 install it with `--features mpi`, or use --shard";
    is_repeated.then(|| Err(crate::Error::Input(cause.into())))
}

/// Runs the experiment together with the other ranks, or returns `None` if this process is to run
/// alone.
#[cfg(feature = "mpi")]
pub fn run(launch: Launch, arguments: &RunArguments) -> Option<Result<()>> {
    if launch.launcher == Launcher::PlainSlurm {
        return None;
    }
    let cluster = match Cluster::join() {
        Ok(cluster) => cluster,
        Err(error) => return Some(Err(error)),
    };
    let is_split = cluster.size() < launch.processes;
    if is_split || !have_one_experiment(&cluster, arguments) {
        cluster.leave();
        return None;
    }
    run_together(cluster, launch, arguments);
    Some(Ok(()))
}

/// Whether all ranks were given the same experiment. A script may give one command in several
/// folders, so the file's absolute path is compared too. A rank that lacks the file gets rank 0's.
#[cfg(feature = "mpi")]
fn have_one_experiment(cluster: &Cluster, arguments: &RunArguments) -> bool {
    let RunArguments { experiment, out, paths, seed, .. } = arguments;
    let command = format!("{:?}", (experiment, out, paths, seed));
    let place = std::path::absolute(experiment).ok().filter(|place| place.is_file());
    cluster.agrees_on(Some(command.as_bytes()))
        && cluster.agrees_on(place.as_ref().map(|place| place.as_os_str().as_encoded_bytes()))
}

#[cfg(feature = "mpi")]
fn run_together(cluster: Cluster, launch: Launch, arguments: &RunArguments) {
    use gradtrack_base::host::{allotted_cores, default_threads, node_cores, own_cores};

    use super::console::{print, print_error};

    let monitor = crate::Monitor::default();
    let outcome =
        super::watcher::watching(&monitor, arguments.quiet || !cluster.is_first(), || {
            let node_cores = node_cores();
            let is_confined = own_cores() == 1 && allotted_cores() != Some(1);
            if cluster.is_first() && is_confined && cluster.local_ranks < node_cores {
                let idle = node_cores - cluster.local_ranks;
                monitor.warn(format!(
                    "each rank is bound to one core, so {idle} of this node's {node_cores} may be \
                     idle; add `--bind-to none` to mpirun"
                ));
            }
            // Unbound ranks share the node's cores.
            let share = default_threads().min(node_cores.div_ceil(cluster.local_ranks)).max(1);
            let pool = crate::job::thread_pool(Some(
                arguments.threads.map_or(share, |threads| threads as usize),
            ))?;
            let rank = crate::job::Rank { cluster: &cluster, pool };
            let (document, options) = arguments.read(&rank, &monitor)?;
            if cluster.is_first() {
                return super::perform::perform(document, &options, &rank);
            }
            rank.follow(document, &options).map(|()| String::new())
        });
    if let Err(error) = outcome.and_then(|summary| print(&summary)) {
        // Most errors are the same on every rank, so the others wait to let rank 0 report it.
        if !cluster.is_first() {
            std::thread::sleep(std::time::Duration::from_secs(2));
        }
        print_error(&error);
        // Open MPI's `mpirun` ends the job when a rank exits with an error. An abort that arrives
        // while it is already stopping the job can hang it for good.
        if launch.launcher == Launcher::OpenMpi {
            std::process::exit(error.exit_status().into());
        }
        cluster.abort(error.exit_status());
    }
    cluster.leave();
}

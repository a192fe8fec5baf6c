//! `gradtrack run` under an MPI launcher.

use super::arguments::RunArguments;
use crate::error::Result;

/// Whether an MPI launcher started this process. Without MPI, a single rank is just a process.
pub fn is_rank() -> bool {
    let size = |name| std::env::var(name).ok()?.parse::<usize>().ok();
    let under_slurm = || std::env::var_os("PMIX_RANK").and(size("SLURM_STEP_NUM_TASKS"));
    size("OMPI_COMM_WORLD_SIZE")
        .or_else(|| size("PMI_SIZE"))
        .or_else(under_slurm)
        .is_some_and(|ranks| ranks > 1 || cfg!(feature = "mpi"))
}

#[cfg(not(feature = "mpi"))]
pub fn run(_arguments: &RunArguments) -> Result<()> {
    let cause = "this gradtrack was built without MPI, so every rank would repeat the same work; \
                 install it with `--features mpi`, or use --shard";
    Err(crate::Error::Input(cause.into()))
}

#[cfg(feature = "mpi")]
pub fn run(arguments: &RunArguments) -> Result<()> {
    use super::console::{print, print_error};
    use crate::job::Cluster;
    use crate::plan::resolve_fetching;
    use crate::simulation::Workers;

    let cluster = Cluster::join()?;
    let monitor = crate::Monitor::default();
    let outcome =
        super::watcher::watching(&monitor, arguments.quiet || !cluster.is_first(), || {
            let own_cores = std::thread::available_parallelism().map_or(1, usize::from);
            let node_cores = node_cores();
            if cluster.is_first() && own_cores == 1 && cluster.local_ranks < node_cores {
                let idle = node_cores - cluster.local_ranks;
                monitor.warn(format!(
                    "each rank is bound to one core, so {idle} of this node's {node_cores} may be \
                     idle; add `--bind-to none` to mpirun"
                ));
            }
            // Unbound ranks share the node's cores.
            let share = own_cores.min(node_cores.div_ceil(cluster.local_ranks)).max(1);
            let pool = crate::job::thread_pool(Some(
                arguments.threads.map_or(share, |threads| threads as usize),
            ))?;
            let plan = resolve_fetching(&arguments.experiment(), &|path, limit| {
                cluster.fetch(path, limit)
            })?;
            if cluster.is_first() {
                return arguments.execute(&plan, &pool, &monitor, |workers, queue| {
                    cluster.lead(workers, queue)
                });
            }
            // Left on, so that a signal does not end this rank before rank 0 has stored its paths.
            monitor.begin(0.0);
            cluster.follow(&Workers {
                plan: &plan,
                pool: &pool,
                monitor: &monitor,
                save_every: arguments.save_every,
                keeps_ends: true,
            });
            Ok(String::new())
        });
    if let Err(error) = outcome.and_then(|summary| print(&summary)) {
        // Most errors are the same on every rank; rank 0 gets the time to be the one who says it.
        if !cluster.is_first() {
            std::thread::sleep(std::time::Duration::from_secs(2));
        }
        print_error(&error);
        cluster.abort(error.exit_status());
    }
    cluster.leave();
    Ok(())
}

/// The node's cores, whatever this process is bound to.
#[cfg(feature = "mpi")]
fn node_cores() -> usize {
    let listed = std::fs::read_to_string("/proc/cpuinfo")
        .map_or(0, |text| text.lines().filter(|line| line.starts_with("processor")).count());
    listed.max(std::thread::available_parallelism().map_or(1, usize::from))
}

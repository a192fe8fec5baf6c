//! What this process may use of the machine: cores, memory and disk.

use std::path::Path;
use std::sync::LazyLock;

use sysinfo::{CGroupLimits, MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

use crate::phrase::bytes;

/// Needs are estimates, so only those clearly past a limit are refused.
pub const LEEWAY: f64 = 1.1;

/// A whole number that the environment gives.
pub fn variable(name: &str) -> Option<u64> {
    std::env::var(name).ok()?.trim().parse().ok()
}

/// The cores that this process may run on.
pub fn own_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The node's cores, or those that Slurm gave the job, whatever this process is bound to.
pub fn node_cores() -> usize {
    let listed = std::fs::read_to_string("/proc/cpuinfo")
        .map_or(0, |text| text.lines().filter(|line| line.starts_with("processor")).count());
    let present = listed.max(own_cores());
    let allotted = variable("SLURM_CPUS_ON_NODE");
    allotted.map_or(present, |cores| present.min(cores as usize))
}

/// The cores that Slurm gave this task. It does not always bind the task to them.
pub fn allotted_cores() -> Option<usize> {
    let on_node = || Some(variable("SLURM_CPUS_ON_NODE")? / tasks_on_node());
    Some(variable("SLURM_CPUS_PER_TASK").or_else(on_node)?.max(1) as usize)
}

/// A batch script has its node's whole allocation, but the tasks of a step share it.
fn tasks_on_node() -> u64 {
    let tasks = variable("SLURM_STEP_NUM_TASKS").unwrap_or(1);
    tasks.div_ceil(variable("SLURM_STEP_NUM_NODES").unwrap_or(1).max(1)).max(1)
}

/// `RAYON_NUM_THREADS`, or else the cores that this process may run on and was allotted.
pub fn default_threads() -> usize {
    let cores = own_cores();
    match variable("RAYON_NUM_THREADS") {
        Some(threads @ 1..) => threads as usize,
        _ => cores.min(allotted_cores().unwrap_or(cores)),
    }
}

/// The least of the machine's memory, a container's, Slurm's allotment and `ulimit -v`, in bytes.
pub fn memory_limit() -> Option<f64> {
    // Every cell of a study asks.
    static LIMIT: LazyLock<Option<f64>> = LazyLock::new(read_memory_limit);
    *LIMIT
}

fn read_memory_limit() -> Option<f64> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::everything());
    let installed = system.total_memory() + system.total_swap();
    let container = own_group(&mut system).map(|limits| limits.total_memory + limits.free_swap);
    let by_core = || variable("SLURM_MEM_PER_CPU")?.checked_mul(variable("SLURM_CPUS_ON_NODE")?);
    let allotted = variable("SLURM_MEM_PER_NODE").or_else(by_core);
    let allotted = allotted.map(|mebibytes| mebibytes.saturating_mul(1 << 20));
    let limits = [Some(installed), container, allotted, address_space()];
    limits.into_iter().flatten().filter(|&limit| limit > 0).min().map(|limit| limit as f64)
}

/// A job or a service has a control group of its own, below the one at the root.
fn own_group(system: &mut System) -> Option<CGroupLimits> {
    let own = sysinfo::get_current_pid().ok()?;
    let details = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, details);
    system.process(own).and_then(|own| own.cgroup_limits()).or_else(|| system.cgroup_limits())
}

/// Says why `needed` bytes of memory cannot be had, if so.
pub fn check_memory(needed: f64) -> Result<(), String> {
    /// Less is not worth asking the system about.
    const SURELY_THERE: f64 = 2e7;
    match (needed > SURELY_THERE).then(memory_limit).flatten() {
        Some(limit) if needed > LEEWAY * limit => Err(format!(
            "needs about {} of memory, and this process may use only {}",
            bytes(needed),
            bytes(limit)
        )),
        _ => Ok(()),
    }
}

pub fn host_name() -> String {
    System::host_name().unwrap_or_default()
}

/// Call before starting threads. glibc reserves 64 MB of addresses for each thread that allocates,
/// which `ulimit -v` counts as if they were used. Under such a limit the threads share one heap.
pub fn spare_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if address_space().is_some() {
        // SAFETY: `mallopt` takes two integers, and only sets an option of the allocator.
        #[allow(unsafe_code)]
        unsafe {
            libc::mallopt(libc::M_ARENA_MAX, 1);
        }
    }
}

/// What `ulimit -v` leaves beside the program and its stacks. Going past it aborts, so it gets no
/// leeway.
#[cfg(unix)]
fn address_space() -> Option<u64> {
    let limit = rustix::process::getrlimit(rustix::process::Resource::As).current? as f64;
    let taken = 5e7 + 2.2e6 * default_threads() as f64;
    Some(((limit - taken.min(limit / 2.0)) / LEEWAY) as u64)
}

/// The free bytes where `folder` is, or will be made.
#[cfg(unix)]
pub fn free_disk(folder: &Path) -> Option<f64> {
    let folder = std::path::absolute(folder).ok()?;
    let disk = folder.ancestors().find_map(|place| rustix::fs::statvfs(place).ok())?;
    // Some network file systems report no size at all.
    (disk.f_blocks > 0).then_some(disk.f_bavail as f64 * disk.f_frsize as f64)
}

/// Whether this machine is known to have no process of that number.
#[cfg(unix)]
pub fn has_no_process(number: u32) -> bool {
    use rustix::process::{Pid, test_kill_process};
    let process = i32::try_from(number).ok().and_then(Pid::from_raw);
    process.is_some_and(|process| test_kill_process(process) == Err(rustix::io::Errno::SRCH))
}

#[cfg(not(unix))]
fn address_space() -> Option<u64> {
    None
}

#[cfg(not(unix))]
pub fn free_disk(_folder: &Path) -> Option<f64> {
    None
}

/// Locks here hold across machines, so one that could be taken has no living owner.
#[cfg(not(unix))]
pub fn has_no_process(_number: u32) -> bool {
    true
}

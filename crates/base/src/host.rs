//! What this process may use of the machine: cores, memory and disk.

use std::path::Path;
use std::sync::LazyLock;

use sysinfo::{CGroupLimits, MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

use crate::phrase::bytes;
use crate::swap::allowed_swap;

/// The factor by which a need may exceed a limit before it is refused. Needs are estimates, so only
/// those that are clearly past a limit are refused.
pub const LEEWAY: f64 = 1.1;

/// Reads an environment variable as a whole number. It is `None` if it is unset or holds anything
/// else.
pub fn variable(name: &str) -> Option<u64> {
    std::env::var(name).ok()?.trim().parse().ok()
}

/// The cores that this process may run on.
pub fn own_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The number of cores on this node, or the number that Slurm gave the job there. It does not
/// depend on which cores this process is bound to.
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

/// The number of Slurm tasks that share this node's allocation. A batch script has the whole of it,
/// but the tasks of a job step share it.
fn tasks_on_node() -> u64 {
    let tasks = variable("SLURM_STEP_NUM_TASKS").unwrap_or(1);
    tasks.div_ceil(variable("SLURM_STEP_NUM_NODES").unwrap_or(1).max(1)).max(1)
}

/// The number of threads to use by default. It is `RAYON_NUM_THREADS` if that is set, and otherwise
/// the number of cores that this process may run on, up to Slurm's allotment.
pub fn default_threads() -> usize {
    let cores = own_cores();
    match variable("RAYON_NUM_THREADS") {
        Some(threads @ 1..) => threads as usize,
        _ => cores.min(allotted_cores().unwrap_or(cores)),
    }
}

/// The least of the machine's memory, a container's, Slurm's allotment and `ulimit -v`, in bytes.
pub fn memory_limit() -> Option<f64> {
    // The limit is read only once, because every cell of a study asks for it.
    static LIMIT: LazyLock<Option<f64>> = LazyLock::new(read_memory_limit);
    *LIMIT
}

fn read_memory_limit() -> Option<f64> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::everything());
    let installed = system.total_memory() + system.total_swap();
    let swap = |limits: &CGroupLimits| limits.free_swap.min(allowed_swap().unwrap_or(u64::MAX));
    let container = own_group(&mut system).map(|limits| limits.total_memory + swap(&limits));
    let by_core = || variable("SLURM_MEM_PER_CPU")?.checked_mul(variable("SLURM_CPUS_ON_NODE")?);
    let allotted = variable("SLURM_MEM_PER_NODE").or_else(by_core);
    let allotted = allotted.map(|mebibytes| mebibytes.saturating_mul(1 << 20));
    let limits = [Some(installed), container, allotted, address_space()];
    limits.into_iter().flatten().filter(|&limit| limit > 0).min().map(|limit| limit as f64)
}

/// The limits of this process's control group, or failing that of the root group. A job or a
/// service has a group of its own, below the root.
fn own_group(system: &mut System) -> Option<CGroupLimits> {
    let pid = sysinfo::get_current_pid().ok()?;
    let details = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, details);
    system
        .process(pid)
        .and_then(|process| process.cgroup_limits())
        .or_else(|| system.cgroup_limits())
}

/// Says why `needed` bytes of memory cannot be had, if so.
pub fn check_memory(needed: f64) -> Result<(), String> {
    /// A need of fewer bytes than this is not worth asking the system about.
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

/// Makes all threads share one heap if `ulimit -v` is set. Call it before starting any threads.
///
/// glibc otherwise reserves 64 MB of addresses for each thread that allocates, and `ulimit -v`
/// counts them as if they were used.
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

/// Asks the system to back a large allocation with huge pages, before anything is written to it.
/// They are quicker to get, and make reads at random places quicker.
#[inline]
pub fn prefer_huge_pages<T>(start: *const T, capacity: usize) {
    const HUGE_PAGE: usize = 2 << 20;
    let first = start.addr().next_multiple_of(HUGE_PAGE);
    let end = (start.addr() + capacity * size_of::<T>()) / HUGE_PAGE * HUGE_PAGE;
    if first < end {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        // SAFETY: this advice changes no contents and no rights of any memory, and is only refused
        // if the range is not mapped.
        #[allow(unsafe_code)]
        unsafe {
            libc::madvise(
                start.with_addr(first).cast_mut().cast(),
                end - first,
                libc::MADV_HUGEPAGE,
            );
        }
    }
}

/// An empty vector with room for this many items, which [prefers huge pages](prefer_huge_pages).
pub fn large_vector<T>(capacity: usize) -> Vec<T> {
    let vector = Vec::with_capacity(capacity);
    prefer_huge_pages(vector.as_ptr(), capacity);
    vector
}

/// The bytes that `ulimit -v` leaves after the program and its stacks. Going past this limit aborts
/// the process, so it is divided by [`LEEWAY`] to cancel the allowance that other limits get.
#[cfg(unix)]
fn address_space() -> Option<u64> {
    let limit = rustix::process::getrlimit(rustix::process::Resource::As).current? as f64;
    let taken = 5e7 + 2.2e6 * default_threads() as f64;
    Some(((limit - taken.min(limit / 2.0)) / LEEWAY) as u64)
}

/// The free bytes on the disk that holds `folder`, or that will hold it once it is made.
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

/// Always true on systems other than Unix. Their file locks hold across machines, so a lock that
/// could be taken has no living owner.
#[cfg(not(unix))]
pub fn has_no_process(_number: u32) -> bool {
    true
}

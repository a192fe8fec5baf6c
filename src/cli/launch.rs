//! Detects whether a launcher started this process as one of several.
//!
//! The environment cannot say whether the others were given the same experiment: `srun` and
//! `mpirun` also start farms of independent runs.

use gradtrack_base::host::variable;

#[derive(Clone, Copy)]
pub struct Launch {
    pub launcher: Launcher,
    pub processes: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Launcher {
    OpenMpi,
    /// MPICH, Intel MPI, or `srun` with an MPI plug-in.
    Pmi,
    /// `srun` without an MPI plug-in, so that its tasks cannot communicate.
    PlainSlurm,
}

impl Launch {
    pub fn detect() -> Option<Self> {
        let launch =
            |launcher, processes: Option<u64>| Some(Self { launcher, processes: processes? });
        let tasks = variable("SLURM_PROCID").and(variable("SLURM_STEP_NUM_TASKS"));
        // A size without a rank was only inherited from the job's shell.
        let by_pmi = variable("PMI_RANK").and(variable("PMI_SIZE"));
        launch(Launcher::OpenMpi, variable("OMPI_COMM_WORLD_SIZE"))
            .or(launch(Launcher::Pmi, by_pmi.or(variable("PMIX_RANK").and(tasks))))
            .or(launch(Launcher::PlainSlurm, tasks))
    }

    /// Returns the warning for a process that was launched with others, but runs its whole
    /// experiment by itself. If the others use the same folder, its lock refuses them. If they have
    /// disks of their own, only this warning reveals the waste.
    pub fn warning_if_alone(self) -> Option<String> {
        let to_share = match self.launcher {
            Launcher::PlainSlurm if cfg!(feature = "mpi") => "start it with `srun --mpi=pmix`",
            _ if cfg!(feature = "mpi") => "give every rank the same command",
            _ => "install gradtrack with `--features mpi`",
        };
        let launcher =
            if variable("SLURM_STEP_NUM_TASKS").is_some() { "srun" } else { "an MPI launcher" };
        (self.processes > 1).then(|| {
            format!(
                "{launcher} started {} tasks, and this one runs its whole experiment alone; if \
                 they are meant to share one, use --shard, or {to_share}",
                self.processes
            )
        })
    }
}

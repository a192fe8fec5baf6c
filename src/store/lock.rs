//! The right to write to a folder: the system's lock on this node, and a lease against other nodes.

use std::fs::{self, File, TryLockError};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;

use gradtrack_base::monitor::Monitor;

use super::lease::{Holder, Lease, Refusal, TERM};
use super::paths::{LEASE_FILE, LOCK_FILE};

pub struct Lock {
    pub lease: Arc<Lease>,
    /// The thread that renews the lease, and the sender whose dropping ends that thread.
    renewer: Option<(JoinHandle<()>, Sender<()>)>,
    /// The locked file. The system releases the lock when the process ends, however that happens.
    file: File,
}

impl Lock {
    pub fn take(store: &Path, monitor: &Monitor) -> Result<Self, Refusal> {
        let open = || {
            fs::create_dir_all(store)?;
            // Windows cannot lock a file that is open only to append.
            let mut options = File::options();
            options.read(true).write(true).create(true).truncate(false).open(store.join(LOCK_FILE))
        };
        let file = open().map_err(Refusal::Unwritable)?;
        // Where the system has no locks at all, the lease does their work too.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(Refusal::Held("another gradtrack process".into()));
        }
        let lease = Lease::take(&store.join(LEASE_FILE), &Holder::this_process(), TERM, monitor)?;
        let mut lock = Self { lease: Arc::new(lease), renewer: None, file };

        let lease = lock.lease.clone();
        let (held, released) = channel();
        let renew = move || {
            while released.recv_timeout(lease.period()) == Err(RecvTimeoutError::Timeout)
                && lease.renew().is_ok()
            {}
        };
        let renewer = std::thread::Builder::new().spawn(renew).map_err(Refusal::Unwritable)?;
        lock.renewer = Some((renewer, held));
        Ok(lock)
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if let Some((renewer, held)) = self.renewer.take() {
            drop(held);
            // The thread has nothing to report.
            let _ = renewer.join();
        }
        self.lease.give_up();
        // Closing the file would not do, since a worker that was forked meanwhile has it open too.
        // If the system has no locks, there is nothing to undo.
        let _ = self.file.unlock();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A cloned file shares its lock in the same way as the file that a forked process inherits.
    #[test]
    fn a_worker_that_outlives_the_job_does_not_keep_its_lock() {
        let (store, monitor) = (tempfile::tempdir().unwrap(), Monitor::default());
        let take = || Lock::take(store.path(), &monitor).ok();
        let lock = take().unwrap();
        let _inherited = lock.file.try_clone().unwrap();
        assert!(take().is_none());
        drop(lock);
        assert!(take().is_some());
    }
}

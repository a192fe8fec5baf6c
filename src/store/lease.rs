//! Ensures that a folder has only one writer, across the nodes of a cluster.
//!
//! The system's lock may hold on one node only, as on GPFS and on some mounts of Lustre. But making
//! a new file is atomic everywhere. So the writer also makes a lease, a file that names it, and
//! renews that while it lives. Others wait to see whether it is renewed, so no two clocks are
//! compared.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use gradtrack_base::error::{Error, Result};
use gradtrack_base::host;
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_base::phrase::{duration, quoted};

use super::disk;

/// A lease that has not been renewed for this long is taken over.
pub const TERM: Duration = Duration::from_secs(30);
/// The number of times that a lease is renewed in one term.
const RENEWALS: u32 = 15;

#[derive(Clone)]
pub struct Holder {
    pub host: String,
    pub process: u32,
    pub token: u64,
}

impl Holder {
    pub fn this_process() -> Self {
        Self { host: host::host_name(), process: std::process::id(), token: disk::process_token() }
    }

    fn line(&self) -> String {
        format!("{:016x} {} {}\n", self.token, self.process, self.host)
    }

    fn read(text: &str) -> Option<Self> {
        let (token, rest) = text.split_once('\n')?.0.split_once(' ')?;
        let (process, host) = rest.split_once(' ')?;
        let token = u64::from_str_radix(token, 16).ok()?;
        Some(Self { host: host.into(), process: process.parse().ok()?, token })
    }

    /// Whether `asker` can tell that this holder has ended, which it can only on the same host. A
    /// holder with the asker's process id but another token is an earlier process, as after a
    /// container's restart.
    fn is_known_dead_to(&self, asker: &Self) -> bool {
        let is_earlier = self.process == asker.process && self.token != asker.token;
        self.host == asker.host && (is_earlier || host::has_no_process(self.process))
    }
}

pub enum Refusal {
    /// Another process holds the folder. The text names it, as far as it is known.
    Held(String),
    Stopped,
    Unwritable(io::Error),
}

pub struct Lease {
    path: PathBuf,
    own_line: String,
    term: Duration,
    /// The number and the time of the last renewal, or `None` once the lease is lost. The time is
    /// that of the wall clock, which also runs while the machine sleeps.
    renewed: Mutex<Option<(u64, SystemTime)>>,
}

impl Lease {
    pub fn take(
        path: &Path,
        holder: &Holder,
        term: Duration,
        monitor: &Monitor,
    ) -> Result<Self, Refusal> {
        let renewed = Mutex::new(Some((0, SystemTime::now())));
        let lease = Self { path: path.to_owned(), own_line: holder.line(), term, renewed };
        loop {
            match lease.create() {
                Ok(()) => return Ok(lease),
                Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {}
                Err(cause) => return Err(Refusal::Unwritable(cause)),
            }
            let Some(stale) = lease.outwait(holder, monitor)? else { continue };
            // If two processes take over at once, the one whose file is lost finds out when it
            // renews the lease.
            if fs::read(path).is_ok_and(|now| now == stale) {
                disk::remove_if_there(path).map_err(Refusal::Unwritable)?;
            }
        }
    }

    fn create(&self) -> io::Result<()> {
        let mut file = File::create_new(&self.path)?;
        let written = file.write_all(self.own_line.as_bytes());
        written.inspect_err(|_| drop(fs::remove_file(&self.path)))
    }

    /// Waits to see whether the lease's holder lives, and refuses if it does. Returns the file's
    /// contents once the holder is surely gone, or `None` if it gave the lease up.
    fn outwait(&self, asker: &Holder, monitor: &Monitor) -> Result<Option<Vec<u8>>, Refusal> {
        let read = || match fs::read(&self.path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(None),
            read => read.map(Some).map_err(Refusal::Unwritable),
        };
        let Some(first) = read()? else { return Ok(None) };
        let holder = Holder::read(&String::from_utf8_lossy(&first));
        if holder.as_ref().is_some_and(|holder| holder.is_known_dead_to(asker)) {
            return Ok(Some(first));
        }
        let name = holder.map_or("another process".into(), |holder| {
            format!("process {} on {}", holder.process, quoted(&holder.host))
        });
        let wait = self.term.saturating_sub(self.age().unwrap_or_default());
        if !wait.is_zero() {
            let wait = duration(wait.as_secs_f64());
            monitor.note(format!(
                "{name} was using this folder; waiting up to {wait} to see if it lives"
            ));
        }
        let deadline = Instant::now() + wait;
        while Instant::now() < deadline {
            std::thread::sleep(self.period() / 20);
            match read()? {
                _ if monitor.is_stopped() => return Err(Refusal::Stopped),
                None => return Ok(None),
                Some(now) if now != first => return Err(Refusal::Held(name)),
                Some(_) => {}
            }
        }
        Ok(Some(first))
    }

    /// The time since the lease was last written. It is measured by the file system's own clock,
    /// which is read from a new file.
    fn age(&self) -> Option<Duration> {
        let probe = disk::temporary_beside(&self.path);
        let now = File::create(&probe).and_then(|file| file.metadata()?.modified());
        let _ = fs::remove_file(&probe);
        now.ok()?.duration_since(fs::metadata(&self.path).ok()?.modified().ok()?).ok()
    }

    pub fn period(&self) -> Duration {
        self.term / RENEWALS
    }

    /// Shows that the holder lives, and fails if another has taken over.
    pub fn renew(&self) -> Result<()> {
        let mut renewed = self.renewed.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((number, _)) = *renewed {
            match self.write_renewal(number + 1) {
                Ok(true) => *renewed = Some((number + 1, SystemTime::now())),
                Ok(false) => *renewed = None,
                // The next write of real work will say what is wrong with the disk.
                Err(_) => {}
            }
        }
        renewed.map(drop).ok_or_else(|| {
            Error::Failure(format!(
                "{}: another gradtrack process took this folder over, since this one seemed dead; \
                 let that one finish, and it will use the work stored so far",
                self.path.display()
            ))
        })
    }

    /// Renews the lease, and returns whether it is still ours. The file is checked and written
    /// through one handle, so that a successor's file is never written to.
    fn write_renewal(&self, number: u64) -> io::Result<bool> {
        let mut file = match File::options().read(true).write(true).open(&self.path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => {
                return self.create().map(|()| true);
            }
            file => file?,
        };
        let mut found = Vec::new();
        file.read_to_end(&mut found)?;
        if !found.starts_with(self.own_line.as_bytes()) {
            return Ok(false);
        }
        file.rewind()?;
        file.write_all(format!("{}{number}\n", self.own_line).as_bytes())?;
        Ok(true)
    }

    /// Fails if the lease is lost. It is cheap enough to call before every write, since it looks at
    /// the file only if a renewal is overdue, as it is after the process was suspended.
    pub fn check(&self) -> Result<()> {
        let renewed = *self.renewed.lock().unwrap_or_else(PoisonError::into_inner);
        let age = renewed.and_then(|(_, time)| time.elapsed().ok());
        if age.is_some_and(|age| age < 2 * self.period()) { Ok(()) } else { self.renew() }
    }

    pub fn give_up(&self) {
        if fs::read(&self.path).is_ok_and(|found| found.starts_with(self.own_line.as_bytes())) {
            // If the file cannot be removed, the next process waits out its term.
            let _ = fs::remove_file(&self.path);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn take(path: &Path, node: u64, term: Duration) -> Result<Lease, Refusal> {
        let holder = Holder { host: format!("node{node}"), process: 7, token: node };
        Lease::take(path, &holder, term, &Monitor::default())
    }

    #[test]
    fn a_living_holder_on_another_node_is_not_displaced() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("lease");
        let first = take(&path, 1, TERM).ok().unwrap();
        std::thread::scope(|scope| {
            let second = scope.spawn(|| take(&path, 2, TERM));
            while !second.is_finished() {
                first.renew().unwrap();
                std::thread::sleep(Duration::from_millis(5));
            }
            let refusal = second.join().unwrap().err().unwrap();
            assert!(matches!(refusal, Refusal::Held(name) if name == "process 7 on `node1`"));
        });
        first.give_up();
        assert!(!path.exists());
    }

    #[test]
    fn a_silent_holder_is_displaced_and_may_write_no_more() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("lease");
        let term = Duration::from_millis(300);
        let first = take(&path, 1, term).ok().unwrap();
        let second = take(&path, 2, term).ok().unwrap();
        assert!(first.check().unwrap_err().to_string().contains("took this folder over"));
        first.give_up();
        assert!(path.exists() && second.renew().is_ok());
    }
}

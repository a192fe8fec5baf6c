//! The thread that shows a run's progress and answers signals.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_base::phrase::count;
use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::signal::{self, SIGINT, SIGTERM};
use signal_hook::flag::register;

use super::console::{print_aside, print_error, print_messages};
use crate::store::disk;

const TICK: Duration = Duration::from_millis(50);
/// Outside the simulation nothing needs storing, so a stop waits no longer than this.
const PATIENCE: Duration = Duration::from_millis(250);
/// How long Ctrl-C waits for the iterations in progress.
const LONG_PATIENCE: Duration = Duration::from_millis(650);
/// The number of steps in a progress bar. The gradients themselves may be too many for its counter.
const RESOLUTION: f64 = 1e9;

/// The signals that schedulers send before they end a job. SIGHUP is left alone, so that `nohup`
/// works.
#[cfg(unix)]
const WARNINGS: &[i32] = &[SIGTERM, signal::SIGUSR1, signal::SIGUSR2, signal::SIGXCPU];
#[cfg(not(unix))]
const WARNINGS: &[i32] = &[SIGTERM];

#[derive(Default)]
struct Signals {
    by_user: Arc<AtomicBool>,
    by_scheduler: Arc<AtomicBool>,
}

impl Signals {
    fn catch() -> std::io::Result<Self> {
        let signals = Self::default();
        register(SIGINT, signals.by_user.clone())?;
        for &warning in WARNINGS {
            register(warning, signals.by_scheduler.clone())?;
        }
        // With this signal caught, a limit on file size fails the write instead of killing the
        // process.
        #[cfg(unix)]
        register(signal::SIGXFSZ, Arc::default())?;
        Ok(signals)
    }

    fn have_come(&self) -> bool {
        self.by_user.load(Relaxed) || self.by_scheduler.load(Relaxed)
    }
}

/// A stop that has been asked for, and is not yet done.
struct Stopping {
    since: Instant,
    idle_since: Option<Instant>,
    /// Whether the user asked for the stop, and not a scheduler. It is `None` until the user has
    /// been told to wait.
    was_by_user: Option<bool>,
}

impl Stopping {
    fn begin() -> Self {
        Self { since: Instant::now(), idle_since: None, was_by_user: None }
    }

    /// Ends the process when waiting longer would be of no use, or is not wanted. A scheduler gives
    /// time to finish an iteration, however long; a person waits only for the disk.
    fn attend(&mut self, signals: &Signals, monitor: &Monitor) {
        if !monitor.is_simulating() {
            if self.idle_since.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
                exit();
            }
            return;
        }
        if self.since.elapsed() < LONG_PATIENCE {
            return;
        }
        // The flag is cleared only now, since one key press may arrive twice: directly, and through
        // a launcher.
        let is_pressed = signals.by_user.swap(false, Relaxed);
        let is_insisting = is_pressed && self.was_by_user.is_some();
        let was_by_user = self.was_by_user.unwrap_or(is_pressed);
        if is_insisting || (was_by_user && !monitor.is_storing()) {
            print_aside("note: any path that is not stored by now goes on from its last save");
            exit();
        }
        if self.was_by_user.replace(was_by_user).is_none() {
            print_aside("stopping: the work in hand is being stored; Ctrl-C now abandons it");
        }
    }
}

fn exit() -> ! {
    print_error(&Error::Interrupted);
    disk::exit_leaving_no_temporary(Error::Interrupted.exit_status())
}

/// Runs `job` while watching `monitor`.
pub fn watching<T>(monitor: &Monitor, quiet: bool, job: impl FnOnce() -> Result<T>) -> Result<T> {
    let signals = Signals::catch()
        .map_err(|cause| Error::Failure(format!("signals cannot be handled: {cause}")))?;
    let (running, ended) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut bar = None::<ProgressBar>;
            let mut solver_bar = None::<ProgressBar>;
            let mut stopping = None;
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                if monitor.solving().is_none() || stopping.is_some() {
                    solver_bar.take().inspect(ProgressBar::finish_and_clear);
                }
                match bar.as_ref().or(solver_bar.as_ref()) {
                    Some(bar) => bar.suspend(|| print_messages(monitor, quiet)),
                    None => print_messages(monitor, quiet),
                }
                if signals.have_come() || stopping.is_some() {
                    monitor.stop();
                    bar.take().inspect(ProgressBar::finish_and_clear);
                    stopping.get_or_insert_with(Stopping::begin).attend(&signals, monitor);
                } else if monitor.is_simulating() && !quiet {
                    show(bar.get_or_insert_with(new_bar), monitor.progress());
                } else if let Some(share) = monitor.solving().filter(|_| !quiet) {
                    show_solving(solver_bar.get_or_insert_with(new_solver_bar), share);
                }
            }
            bar.or(solver_bar).inspect(ProgressBar::finish_and_clear);
            print_messages(monitor, quiet);
        });
        // The sender is dropped when the job ends, even by a panic, and that ends the watcher.
        let _running = running;
        job()
    })
}

/// Makes a progress bar, which indicatif draws only if standard error is a terminal.
fn bar_of(template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    ProgressBar::new(RESOLUTION as u64).with_style(style)
}

fn new_bar() -> ProgressBar {
    bar_of("{wide_bar} {percent:>3}%  {msg}  ETA {eta}")
}

/// Makes the bar for the search for x*. It has no ETA, since Newton steps differ too much in
/// length.
fn new_solver_bar() -> ProgressBar {
    bar_of("{wide_bar} {percent:>3}%  solving for x*  {elapsed}")
}

/// Advances the solver's bar, but never backwards or to its end: the gradient may rise for a step,
/// or fall further than foreseen.
fn show_solving(bar: &ProgressBar, share: f64) {
    bar.set_position(bar.position().max((RESOLUTION * share.min(0.99)) as u64));
}

/// Shows the progress in gradients. With growing batches, a count of iterations would give a
/// useless ETA.
fn show(bar: &ProgressBar, (done, total): (f64, f64)) {
    bar.set_position((RESOLUTION * done / total.max(1.0)) as u64);
    bar.set_message(format!(
        "{} of {} gradients",
        count(done.min(total).round()),
        count(total.round())
    ));
}

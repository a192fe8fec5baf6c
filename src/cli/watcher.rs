//! The thread that shows a run's progress and answers signals.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::console::{print_error, print_messages};
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::phrase::count;

const TICK: Duration = Duration::from_millis(50);
/// Outside the simulation nothing needs storing, so a stop waits no longer than this.
const PATIENCE: Duration = Duration::from_millis(250);
/// Steps of the bar; the gradients themselves may be too many for its counter.
const RESOLUTION: f64 = 1e9;

/// Runs `job` while watching `monitor`. SIGHUP is left alone, so that `nohup` works.
pub fn watching<T>(monitor: &Monitor, quiet: bool, job: impl FnOnce() -> Result<T>) -> Result<T> {
    let signalled = Arc::new(AtomicBool::new(false));
    let unhandled = |cause| Error::Failure(format!("signals cannot be handled: {cause}"));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, signalled.clone()).map_err(unhandled)?;
    }
    // Caught, a limit on file size fails the write instead of killing the process.
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default()).map_err(unhandled)?;

    let (running, ended) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut bar = None::<ProgressBar>;
            let mut idle_since = None;
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                match &bar {
                    Some(bar) => bar.suspend(|| print_messages(monitor, quiet)),
                    None => print_messages(monitor, quiet),
                }
                if monitor.is_simulating() && !quiet {
                    show(bar.get_or_insert_with(new_bar), monitor.progress());
                }
                if signalled.load(Relaxed) {
                    monitor.stop();
                    if !monitor.is_simulating()
                        && idle_since.get_or_insert_with(Instant::now).elapsed() > PATIENCE
                    {
                        bar.inspect(ProgressBar::finish_and_clear);
                        print_error(&Error::Interrupted);
                        std::process::exit(Error::Interrupted.exit_status().into());
                    }
                }
            }
            bar.inspect(ProgressBar::finish_and_clear);
            print_messages(monitor, quiet);
        });
        // Dropped when the job ends, even by a panic, which ends the watcher.
        let _running = running;
        job()
    })
}

/// indicatif draws it only if standard error is a terminal.
fn new_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {msg}  ETA {eta}")
        .expect("the template is valid");
    ProgressBar::new(RESOLUTION as u64).with_style(style)
}

/// Counts gradients, since with growing batches iterations would give a useless ETA.
fn show(bar: &ProgressBar, (done, total): (f64, f64)) {
    bar.set_position((RESOLUTION * done / total.max(1.0)) as u64);
    bar.set_message(format!(
        "{} of {} gradients",
        count(done.min(total).round()),
        count(total.round())
    ));
}

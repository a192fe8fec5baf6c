//! What a running job shares with the thread that watches it.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, PoisonError};

use crate::notices::Notices;

/// Watches and stops a run from another thread. Clones refer to the same run.
#[derive(Clone, Debug, Default)]
pub struct Monitor {
    shared: Arc<Shared>,
    messages: Arc<Mutex<Vec<Message>>>,
}

#[derive(Debug)]
enum Message {
    Note(String),
    Warning(String),
}

#[derive(Debug, Default)]
struct Shared {
    stopped: AtomicBool,
    /// Whether there is work in hand that a stop would store.
    simulating: AtomicBool,
    /// The number of threads that are storing their work.
    storing: AtomicUsize,
    /// The gradients sampled so far, as the bits of a float. With aggregate sampling, the count can
    /// pass any 64-bit integer.
    done: AtomicU64,
    /// The gradients to sample in all, also as the bits of a float.
    total: AtomicU64,
    /// The share of the search for x* that is done, while it goes on.
    solving: Mutex<Option<f64>>,
}

impl Monitor {
    /// The number of gradients that the watched call has sampled so far, and the number that it has
    /// to sample in all.
    pub fn progress(&self) -> (f64, f64) {
        (
            f64::from_bits(self.shared.done.load(Relaxed)),
            f64::from_bits(self.shared.total.load(Relaxed)),
        )
    }

    /// Asks the run to store its work and end with
    /// [`Error::Interrupted`](crate::error::Error::Interrupted). A stop cannot be taken back, so
    /// use a new monitor to go on.
    pub fn stop(&self) {
        self.shared.stopped.store(true, Relaxed);
    }

    /// The notes and warnings since the last call, each a line for the user to read.
    pub fn take_messages(&self) -> Vec<String> {
        let line = |message| match message {
            Message::Note(text) => format!("note: {text}"),
            Message::Warning(text) => format!("warning: {text}"),
        };
        self.take().into_iter().map(line).collect()
    }

    fn take(&self) -> Vec<Message> {
        std::mem::take(&mut self.messages.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn send(&self, message: Message) {
        self.messages.lock().unwrap_or_else(PoisonError::into_inner).push(message);
    }
}

/// The job's side of a [`Monitor`].
///
/// These methods are a trait so that they stay out of gradtrack's public interface.
#[doc(hidden)]
pub trait MonitorInternals {
    fn take_notices(&self) -> Notices;

    /// Returns a monitor of the same run that has a separate queue of messages.
    fn with_own_messages(&self) -> Self;

    fn is_stopped(&self) -> bool;

    fn is_simulating(&self) -> bool;

    fn is_storing(&self) -> bool;

    /// The share of the search for x* that is done, or `None` if no search is going on.
    fn solving(&self) -> Option<f64>;

    fn show_solving(&self, share: Option<f64>);

    fn while_storing<T>(&self, store: impl FnOnce() -> T) -> T;

    /// Marks the end of the simulation.
    fn end(&self);

    /// Marks the start of a simulation that will sample `total` gradients.
    fn begin(&self, total: f64);

    /// Takes `gradients` off the total, because their work turns out to be stored already.
    fn spare(&self, gradients: f64);

    /// Adds `gradients` to the number sampled so far.
    fn advance(&self, gradients: f64);

    fn note(&self, note: impl std::fmt::Display);

    fn warn(&self, warning: impl std::fmt::Display);

    fn tell(&self, notices: Notices);
}

impl MonitorInternals for Monitor {
    fn take_notices(&self) -> Notices {
        let mut notices = Notices::default();
        for message in self.take() {
            match message {
                Message::Note(text) => notices.notes.push(text),
                Message::Warning(text) => notices.warnings.push(text),
            }
        }
        notices
    }

    fn with_own_messages(&self) -> Self {
        Self { shared: self.shared.clone(), messages: Arc::default() }
    }

    #[inline]
    fn is_stopped(&self) -> bool {
        self.shared.stopped.load(Relaxed)
    }

    fn is_simulating(&self) -> bool {
        self.shared.simulating.load(Relaxed)
    }

    fn is_storing(&self) -> bool {
        self.shared.storing.load(Relaxed) > 0
    }

    fn solving(&self) -> Option<f64> {
        *self.shared.solving.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn show_solving(&self, share: Option<f64>) {
        *self.shared.solving.lock().unwrap_or_else(PoisonError::into_inner) = share;
    }

    fn while_storing<T>(&self, store: impl FnOnce() -> T) -> T {
        self.shared.storing.fetch_add(1, Relaxed);
        let outcome = store();
        self.shared.storing.fetch_sub(1, Relaxed);
        outcome
    }

    fn end(&self) {
        self.shared.simulating.store(false, Relaxed);
    }

    fn begin(&self, total: f64) {
        self.shared.simulating.store(true, Relaxed);
        self.shared.done.store(0, Relaxed);
        self.shared.total.store(total.to_bits(), Relaxed);
    }

    fn spare(&self, gradients: f64) {
        let lowered = |total: u64| (f64::from_bits(total) - gradients).max(0.0).to_bits();
        self.shared.total.update(Relaxed, Relaxed, lowered);
    }

    fn advance(&self, gradients: f64) {
        self.shared
            .done
            .update(Relaxed, Relaxed, |done| (f64::from_bits(done) + gradients).to_bits());
    }

    fn note(&self, note: impl std::fmt::Display) {
        self.send(Message::Note(note.to_string()));
    }

    fn warn(&self, warning: impl std::fmt::Display) {
        self.send(Message::Warning(warning.to_string()));
    }

    fn tell(&self, notices: Notices) {
        notices.all_notes().iter().for_each(|note| self.note(note));
        notices.warnings.iter().for_each(|warning| self.warn(warning));
    }
}

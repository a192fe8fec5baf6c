//! A job runs a command on a thread of its own. That thread never touches the interpreter, so it
//! may outlive the call that started it.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use gradtrack::unstable::{self, Request, Status, Texts};
use gradtrack::{Error, Experiment, Monitor, Options};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::calls::{Event, receive};
use crate::errors::to_python;
use crate::experiment::Copied;

type Outcome = Result<Texts, Error>;

#[pyclass(frozen, module = "gradtrack._native")]
pub struct Memory(unstable::Memory);

#[pymethods]
impl Memory {
    #[new]
    fn new() -> Self {
        Self(unstable::Memory::default())
    }
}

#[pyclass(frozen, module = "gradtrack._native")]
pub struct Job {
    monitor: Monitor,
    /// The events from the job's thread. Stopping the job drops this receiver, which fails every
    /// call that is waiting or is yet to come.
    events: Mutex<Option<Receiver<Event>>>,
    oracles: Vec<Py<PyAny>>,
    thread: Mutex<Option<JoinHandle<Outcome>>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Job {
    fn start(
        oracles: Vec<Py<PyAny>>,
        work: impl FnOnce(&Sender<Event>, &Monitor) -> Outcome + Send + 'static,
    ) -> PyResult<Self> {
        let (monitor, (sender, receiver)) = (Monitor::default(), channel());
        let thread_monitor = monitor.clone();
        let thread = std::thread::Builder::new().name("gradtrack".into()).spawn(move || {
            let outcome = work(&sender, &thread_monitor);
            // Nobody listens to a job that was stopped.
            let _ = sender.send(Event::Ended);
            outcome
        })?;
        Ok(Self { monitor, events: Some(receiver).into(), oracles, thread: Some(thread).into() })
    }

    fn start_on(
        experiment: &Bound<PyAny>,
        work: impl FnOnce(&Experiment, &Monitor) -> Outcome + Send + 'static,
    ) -> PyResult<Self> {
        let copied: Copied = experiment.extract()?;
        Self::start(experiment.getattr("oracles")?.extract()?, move |events, monitor| {
            work(&copied.into_experiment(events)?, monitor)
        })
    }

    fn next_event(&self, timeout: Duration) -> Result<Event, RecvTimeoutError> {
        let events = locked(&self.events);
        events
            .as_ref()
            .map_or(Err(RecvTimeoutError::Disconnected), |receiver| receive(receiver, timeout))
    }
}

#[pymethods]
impl Job {
    #[staticmethod]
    fn run(
        experiment: &Bound<PyAny>,
        out: Option<PathBuf>,
        threads: Option<usize>,
        overwrite: bool,
        allow_long: bool,
        memory: &Memory,
    ) -> PyResult<Self> {
        let options = Options::default().overwrite(overwrite).allow_long(allow_long);
        let options = out.into_iter().fold(options, Options::out);
        let options = threads.into_iter().fold(options, Options::threads);
        let memory = memory.0.clone();
        Self::start_on(experiment, |experiment, monitor| {
            unstable::run(experiment, options.monitor(monitor), memory)
        })
    }

    #[staticmethod]
    fn plan(experiment: &Bound<PyAny>) -> PyResult<Self> {
        Self::start_on(experiment, unstable::plan)
    }

    #[staticmethod]
    fn trace(
        experiment: &Bound<PyAny>,
        run: Option<String>,
        iterations: Option<u64>,
        path: Option<u64>,
    ) -> PyResult<Self> {
        Self::start_on(experiment, move |experiment, monitor| {
            unstable::trace(experiment, &Request { run, path, iterations }, monitor)
        })
    }

    #[staticmethod]
    fn tune(
        experiment: &Bound<PyAny>,
        method: Option<String>,
        epsilon: f64,
        message_cost: Option<f64>,
    ) -> PyResult<Self> {
        Self::start_on(experiment, move |experiment, monitor| {
            unstable::tune(experiment, method.as_deref(), epsilon, message_cost, monitor)
        })
    }

    #[staticmethod]
    fn open(folder: PathBuf) -> PyResult<Self> {
        Self::start(Vec::new(), move |_, monitor| unstable::open(&folder, monitor))
    }

    fn serve(&self, py: Python, seconds: f64) -> PyResult<bool> {
        let deadline = Instant::now() + Duration::from_secs_f64(seconds);
        while let Some(left) = deadline.checked_duration_since(Instant::now()) {
            match py.detach(|| self.next_event(left)) {
                Ok(Event::Call(call)) => {
                    let oracle = self.oracles[call.problem].bind(py);
                    call.answer(oracle)?;
                }
                Ok(Event::Ended) | Err(RecvTimeoutError::Disconnected) => return Ok(true),
                Err(RecvTimeoutError::Timeout) => break,
            }
        }
        Ok(false)
    }

    fn stop(&self) {
        self.monitor.stop();
        locked(&self.events).take();
    }

    fn has_ended(&self) -> bool {
        locked(&self.thread).as_ref().is_none_or(JoinHandle::is_finished)
    }

    fn gradients(&self) -> Option<(f64, f64)> {
        Status::of(&self.monitor).gradients
    }

    fn solving(&self) -> Option<f64> {
        Status::of(&self.monitor).solving
    }

    fn take_messages(&self) -> (Vec<String>, Vec<String>) {
        unstable::take_messages(&self.monitor)
    }

    fn outcome(&self, py: Python) -> PyResult<Texts> {
        let thread = locked(&self.thread).take();
        match py.detach(|| thread.map(JoinHandle::join)) {
            Some(Ok(outcome)) => outcome.map_err(to_python),
            _ => Err(PyRuntimeError::new_err("gradtrack met a fault of its own; please report it")),
        }
    }
}

/// Dropping a job stops it, because Ctrl-C can come before anything has begun to watch the job.
impl Drop for Job {
    fn drop(&mut self) {
        self.monitor.stop();
    }
}

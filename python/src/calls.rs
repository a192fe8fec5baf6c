//! Calls of a Python problem. Workers send them to the thread that started the job, so the
//! functions need not be thread-safe, and Ctrl-C reaches them.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use gradtrack::Error;
use gradtrack::unstable::JointOracle;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes};

/// How long each side polls for a message before it sleeps. Waking a thread takes longer than a
/// quick Python function does.
const BEFORE_SLEEP: Duration = Duration::from_micros(200);

pub enum Event {
    Call(Call),
    Ended,
}

/// A worker's request to evaluate a Python problem. If it is dropped without an answer, the worker
/// takes it to have failed.
pub struct Call {
    /// The index of the problem among the experiment's Python problems.
    pub problem: usize,
    question: Question,
    x: Vec<u8>,
    answer: Sender<Vec<f64>>,
}

enum Question {
    Gradients {
        batch: Option<u64>,
        seed: u128,
    },
    Value,
    /// The metric at this place among the problem's own.
    Metric(usize),
}

impl Call {
    /// Calls `oracle`, which is a `gradtrack._problem.Oracle`, and sends its answer to the worker.
    pub fn answer(self, oracle: &Bound<PyAny>) -> PyResult<()> {
        let py = oracle.py();
        let x = PyByteArray::new(py, &self.x);
        let answer = match self.question {
            Question::Gradients { batch, seed } => {
                let seed = PyBytes::new(py, &seed.to_le_bytes());
                let bytes = oracle.call_method1(intern!(py, "gradients"), (x, batch, seed))?;
                let (numbers, _) = bytes.cast::<PyBytes>()?.as_bytes().as_chunks();
                numbers.iter().copied().map(f64::from_ne_bytes).collect()
            }
            Question::Value => vec![oracle.call_method1(intern!(py, "value"), (x,))?.extract()?],
            Question::Metric(place) => {
                vec![oracle.call_method1(intern!(py, "metric"), (place, x))?.extract()?]
            }
        };
        // A worker waits for every answer, so this fails only after it has panicked.
        let _ = self.answer.send(answer);
        Ok(())
    }
}

/// The workers' stand-in for a Python problem. It sends each call to the thread that answers.
pub struct Caller {
    pub problem: usize,
    pub events: Sender<Event>,
}

impl Caller {
    fn ask(&self, question: Question, x: &[f64]) -> Result<Vec<f64>, Error> {
        let (answer, answered) = channel();
        let x = x.iter().flat_map(|value| value.to_ne_bytes()).collect();
        let call = Call { problem: self.problem, question, x, answer };
        // Nobody listens once the job is stopped.
        self.events.send(Event::Call(call)).map_err(|_| Error::Interrupted)?;
        // The exception itself stays with the thread that answers, which raises it.
        let raised = |_| Error::Failure("a function of the problem raised an exception".into());
        receive(&answered, Duration::MAX).map_err(raised)
    }
}

impl JointOracle for Caller {
    fn gradients(&self, x: &[f64], batch: Option<u64>, seed: u128) -> Result<Vec<f64>, Error> {
        self.ask(Question::Gradients { batch, seed }, x)
    }

    fn value(&self, x: &[f64]) -> Result<f64, Error> {
        Ok(self.ask(Question::Value, x)?[0])
    }

    fn metric(&self, place: usize, x: &[f64]) -> Result<f64, Error> {
        Ok(self.ask(Question::Metric(place), x)?[0])
    }
}

pub fn receive<T>(receiver: &Receiver<T>, timeout: Duration) -> Result<T, RecvTimeoutError> {
    let began = Instant::now();
    while began.elapsed() < BEFORE_SLEEP {
        if let Ok(message) = receiver.try_recv() {
            return Ok(message);
        }
        std::thread::yield_now();
    }
    receiver.recv_timeout(timeout)
}

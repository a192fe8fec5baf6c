//! Printing that survives a closed pipe.

use std::io::{ErrorKind, Write};

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::Monitor;
use gradtrack_base::phrase::plain;

/// Prints to standard output. It is no failure if the reader has gone, as `head` does.
pub fn print(text: &str) -> Result<()> {
    let mut output = std::io::stdout().lock();
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Failure(format!("standard output cannot be written: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Prints a line to standard error. A failure is ignored, since there is nowhere left to report it.
pub fn print_aside(line: &str) {
    let _ = std::io::stderr().write_all((plain(line) + "\n").as_bytes());
}

/// Splits a message into the lines to print. It is one line, unless it ends by quoting a formula
/// with a caret under it.
fn lines_of(message: &str) -> Vec<&str> {
    match message.rsplitn(3, '\n').collect::<Vec<_>>()[..] {
        [caret, formula, cause] if caret.trim_start() == "^" => vec![cause, formula, caret],
        _ => vec![message],
    }
}

pub fn print_error(error: &Error) {
    match error {
        Error::Interrupted => print_aside(
            "interrupted: the work so far is stored; run the same command again to go on (without \
             --overwrite)",
        ),
        _ => lines_of(&format!("error: {error}")).into_iter().for_each(print_aside),
    }
}

pub fn print_messages(monitor: &Monitor, only_warnings: bool) {
    monitor
        .take_messages()
        .iter()
        .filter(|message| !only_warnings || message.starts_with("warning"))
        .for_each(|message| print_aside(message));
}

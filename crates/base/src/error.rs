//! The one error type of the library.

use std::path::Path;

/// Why a job did not finish. The text names the place, the cause and the way out.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The experiment, a file that it names, or the result folder cannot be used as given.
    #[error("{0}")]
    Input(String),
    /// Anything else, such as a full disk.
    #[error("{0}")]
    Failure(String),
    /// The run was stopped through its [`Monitor`](crate::monitor::Monitor).
    #[error("interrupted")]
    Interrupted,
}

/// The outcome of anything that can fail with an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// The status that the command line ends with: 2 for bad input, 130 if interrupted, else 1.
    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Input(_) => 2,
            Self::Failure(_) => 1,
            Self::Interrupted => 130,
        }
    }
}

/// The error for a file that could not be written.
pub fn cannot_write(path: &Path, cause: &std::io::Error) -> Error {
    Error::Failure(format!(
        "{}: cannot write: {cause}; finished work is kept, so mend this and repeat the command",
        path.display()
    ))
}

//! `gradtrack._native`: the library's `unstable` bindings, as Python sees them.
//! `gradtrack/_native.pyi` describes each name.
#![cfg(feature = "extension")]

mod calls;
mod errors;
mod experiment;
mod job;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use gradtrack::Monitor;
    use gradtrack::unstable::{self, Texts};
    use pyo3::prelude::*;

    use crate::errors::to_python;
    use crate::experiment::value_of;
    #[pymodule_export]
    use crate::job::{Job, Memory};

    #[pymodule_init]
    fn add_version(module: &Bound<PyModule>) -> PyResult<()> {
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }

    #[pyfunction]
    fn chart(py: Python, texts: Texts, figure: &Bound<PyAny>) -> PyResult<String> {
        let figure = value_of(figure)?;
        py.detach(|| unstable::chart(&texts, &figure)).map_err(to_python)
    }

    #[pyfunction]
    fn report(py: Python, texts: Texts) -> PyResult<String> {
        py.detach(|| unstable::report(&texts)).map_err(to_python)
    }

    #[pyfunction]
    fn save(py: Python, texts: Texts, folder: PathBuf, overwrite: bool) -> PyResult<Vec<String>> {
        let monitor = Monitor::default();
        py.detach(|| unstable::save(&texts, &folder, overwrite, &monitor)).map_err(to_python)?;
        let (_, warnings) = unstable::take_messages(&monitor);
        Ok(warnings)
    }

    #[pyfunction]
    fn shown_labels(py: Python, texts: Texts) -> PyResult<Vec<String>> {
        py.detach(|| unstable::shown_labels(&texts)).map_err(to_python)
    }

    #[pyfunction]
    fn summary(py: Python, texts: Texts) -> PyResult<String> {
        py.detach(|| unstable::summary(&texts)).map_err(to_python)
    }

    #[pyfunction]
    fn main(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| unstable::main(arguments))
    }
}

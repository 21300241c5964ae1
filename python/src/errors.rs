//! The library's errors as the package's exceptions.

use evenhand::{Error, Spelling};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

mod exceptions {
    pyo3::import_exception!(evenhand._errors, Error);
    pyo3::import_exception!(evenhand._errors, InputError);
    pyo3::import_exception!(evenhand._errors, UnsuitableError);
    pyo3::import_exception!(evenhand._errors, TooLargeError);
    pyo3::import_exception!(evenhand._errors, DeviceError);
}

/// An exception, which can be made without the GIL.
pub struct Failure(PyErr);

pub type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    pub fn input(place: impl ToString, cause: impl ToString) -> Self {
        Self(exceptions::InputError::new_err((place.to_string(), cause.to_string())))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let message = error.spelt(Spelling::Python);
        Self(match error {
            Error::Input { place, cause, .. } => {
                return Self::input(Spelling::Python.spell(&place), Spelling::Python.spell(&cause));
            }
            Error::Io { place, source, .. } => os_error(place, &source),
            Error::Unsuitable(_) => exceptions::UnsuitableError::new_err(message),
            Error::TooLarge(_) => exceptions::TooLargeError::new_err(message),
            Error::Device(_) | Error::Mismatch(_) => exceptions::DeviceError::new_err(message),
            _ => exceptions::Error::new_err(message),
        })
    }
}

/// Python picks the subclass, such as `FileNotFoundError`, by the system's code.
fn os_error(file: String, error: &std::io::Error) -> PyErr {
    let message = error.to_string();
    let cause = message.split(" (os error").next().unwrap_or_default().to_owned();
    match error.raw_os_error() {
        Some(code) if cfg!(windows) => PyOSError::new_err((0, cause, file, code)),
        Some(code) => PyOSError::new_err((code, cause, file)),
        None => PyOSError::new_err(format!("{file}: {cause}")),
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}

//! What a job found.

use crate::errors::Result;
use crate::reading::{Names, cells, names};
use crate::running::Call;
use evenhand::{Allocation, JobReport};
use pyo3::prelude::*;

#[pyclass(frozen, module = "evenhand._native")]
pub struct Report(pub JobReport);

#[pymethods]
impl Report {
    fn names<'py>(&self, py: Python<'py>) -> PyResult<Names<'py>> {
        names(py, self.0.instance())
    }

    fn bundles(&self) -> Option<Vec<Vec<usize>>> {
        self.0.allocation().map(Allocation::to_bundles)
    }

    fn refusals(&self) -> Vec<String> {
        self.0.refusals()
    }

    fn written(&self, py: Python, format: &str) -> Result<Vec<u8>> {
        Call::plain(py).run(cells(self.0.instance()), |_| {
            let mut bytes = Vec::new();
            self.0.write(format.parse()?, &mut bytes)?;
            Ok(bytes)
        })
    }
}

//! What a job found.

use crate::errors::Result;
use crate::instance::{Names, cells, names};
use crate::labelling::Labelling;
use crate::running::Call;
use evenhand::{Allocation, JobReport, Spelling};
use pyo3::{exceptions::PyRuntimeError, prelude::*, types::PyDict};
use serde::Serialize;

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

    fn draw(&self, py: Python, seed: u64) -> Result<Option<Vec<Vec<usize>>>> {
        let found = self.0.outcome().and_then(|outcome| outcome.probabilities.as_ref());
        let draw = |_: &_| Ok(found.map(|found| found.draw(seed).to_bundles()));
        Call::plain(py).run(cells(self.0.instance()), draw)
    }

    fn refusals(&self) -> Vec<String> {
        self.0.refusals()
    }

    fn omissions(&self, format: &str) -> Result<Vec<String>> {
        let notices = self.0.omissions(format.parse()?);
        Ok(notices.iter().map(|notice| Spelling::Python.spell(notice)).collect())
    }

    /// The JSON report's members, with the label that each name has in `agents` or `goods`.
    fn fields<'py>(
        &self,
        agents: &Bound<'py, PyDict>,
        goods: &Bound<'py, PyDict>,
    ) -> Result<Bound<'py, PyAny>> {
        // The verdicts may take a search, which must not hold the GIL.
        Call::plain(agents.py()).run(cells(self.0.instance()), |_| Ok(self.0.fairness()))?;
        let fields = self.0.serialize(Labelling { agents, goods });
        Ok(fields.map_err(|error| PyRuntimeError::new_err(error.to_string()))?)
    }

    fn written(&self, py: Python, format: &str) -> Result<Vec<u8>> {
        Call::plain(py).run(cells(self.0.instance()), |_| {
            let mut bytes = Vec::new();
            self.0.write(format.parse()?, &mut bytes)?;
            Ok(bytes)
        })
    }
}

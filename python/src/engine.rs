//! An engine that outlives a call.

use crate::errors::Result;
use crate::forks;
use evenhand::{Adapter, Request};
use pyo3::{prelude::*, types::PyDict};

#[pyclass(frozen, module = "evenhand._native")]
pub struct Engine {
    pub inner: evenhand::Engine,
    /// The process that made it. A fork has the device's handles, but not the driver's threads.
    #[pyo3(get)]
    process: u32,
}

#[pymethods]
impl Engine {
    #[new]
    fn new(py: Python, backend: &str, verify: bool, megabytes: Option<u32>) -> Result<Self> {
        let (backend, mut request) = (backend.to_lowercase(), Request::new());
        request.set("backend", &backend[..])?;
        request.set("verify", verify)?;
        if let Some(megabytes) = megabytes {
            request.set("gpu_memory", u64::from(megabytes))?;
        }
        match &backend[..] {
            "cpu" => {}
            "auto" if !verify && forks::has_inherited_device() => {
                return Ok(Self { inner: evenhand::Engine::cpu(), process: std::process::id() });
            }
            "auto" if !verify => {}
            _ => forks::require_usable_driver()?,
        }
        let inner = py.detach(|| request.engine()).inspect(forks::note_device)?;
        Ok(Self { inner, process: std::process::id() })
    }

    fn gpu_stats<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyDict>>> {
        let Some(stats) = py.detach(|| self.inner.gpu_stats()) else { return Ok(None) };
        let all = described(py, &stats.adapter)?;
        all.set_item("dispatches", stats.dispatches)?;
        all.set_item("readbacks", stats.readbacks)?;
        all.set_item("bytes_up", stats.bytes_up)?;
        all.set_item("bytes_down", stats.bytes_down)?;
        all.set_item("peak_bytes", stats.peak_bytes)?;
        Ok(Some(all))
    }

    fn release_gpu_memory(&self, py: Python) {
        py.detach(|| self.inner.release_gpu_memory());
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        // Closing an inherited device would wait for ever, so one handle to it is never dropped.
        if self.process != std::process::id() {
            std::mem::forget(self.inner.clone());
        }
    }
}

fn described<'py>(py: Python<'py>, adapter: &Adapter) -> PyResult<Bound<'py, PyDict>> {
    let description = PyDict::new(py);
    description.set_item("adapter", &adapter.name)?;
    description.set_item("api", &adapter.api)?;
    description.set_item("software", adapter.software)?;
    Ok(description)
}

#[pyfunction]
pub fn adapters(py: Python<'_>) -> PyResult<Vec<Bound<'_, PyDict>>> {
    forks::require_usable_driver()?;
    py.detach(evenhand::Engine::adapters).iter().map(|adapter| described(py, adapter)).collect()
}

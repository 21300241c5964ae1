//! An instance that has been read, and its names.

use crate::errors::Result;
use crate::running::Call;
use evenhand::formats::{self, Format, Reader};
use pyo3::{IntoPyObjectExt, prelude::*};
use std::borrow::Cow;

#[pyclass(frozen, module = "evenhand._native")]
pub struct Instance {
    pub inner: evenhand::Instance,
    /// It knows the values' decimal mark, which holds for rules and amounts too.
    pub reader: Reader,
}

#[pymethods]
impl Instance {
    fn names<'py>(&self, py: Python<'py>) -> PyResult<Names<'py>> {
        names(py, &self.inner)
    }

    fn inspection(&self, py: Python) -> Result<String> {
        Call::plain(py).run(cells(&self.inner), |_| {
            let mut text = Vec::new();
            formats::write_inspection(&self.inner, Format::Text, &mut text)?;
            Ok(String::from_utf8_lossy(&text).into_owned())
        })
    }
}

pub fn cells(instance: &evenhand::Instance) -> usize {
    instance.agents() * instance.goods()
}

pub type Names<'py> = (Bound<'py, PyAny>, Bound<'py, PyAny>);

/// The agents and the goods. Where all of one side go by whole numbers, those are integers.
pub fn names<'py>(py: Python<'py>, instance: &evenhand::Instance) -> PyResult<Names<'py>> {
    fn side<'py, 'a>(
        py: Python<'py>,
        names: impl Iterator<Item = Cow<'a, str>> + Clone,
    ) -> PyResult<Bound<'py, PyAny>> {
        let number = |name: Cow<str>| {
            name.parse::<u64>().ok().filter(|_| name == "0" || !name.starts_with(['0', '+']))
        };
        match names.clone().map(number).collect::<Option<Vec<_>>>() {
            Some(numbers) => numbers.into_bound_py_any(py),
            None => names.collect::<Vec<_>>().into_bound_py_any(py),
        }
    }
    Ok((
        side(py, (0..instance.agents()).map(|agent| instance.agent_name(agent)))?,
        side(py, (0..instance.goods()).map(|good| instance.good_name(good)))?,
    ))
}

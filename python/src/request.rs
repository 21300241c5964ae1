//! Values and keywords fill the library's request.

use crate::errors::{Failure, Result};
use crate::instance::{Instance, cells};
use crate::report::Report;
use crate::running::Call;
use evenhand::formats::{Input, Source};
use evenhand::{Allocation, Request, Setting};
use numpy::{PyArray2, PyArrayMethods, PyReadonlyArray1, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBool, PyDict, PyList, PyString};
use std::path::PathBuf;

/// Reads the values alone.
#[pyfunction]
pub fn read(call: Call, values: &Bound<PyAny>, keywords: &Bound<PyDict>) -> Result<Instance> {
    with_request(values, keywords, |request, cells| {
        call.run_noting(cells, |_, notices| {
            let (inner, reader) = request.read(|notice| notices.push(notice))?;
            Ok(Instance { inner, reader })
        })
    })
}

/// Reads the values and runs a job on them.
#[pyfunction]
pub fn run(call: Call, values: &Bound<PyAny>, keywords: &Bound<PyDict>) -> Result<Report> {
    with_request(values, keywords, |request, cells| {
        call.run_noting(cells, |engine, notices| {
            Ok(Report(engine.answer(request, |notice| notices.push(notice))?))
        })
    })
}

/// The keywords that label the values, and are no options.
const LABELS: [&str; 3] = ["row_names", "column_names", "places"];

/// A sparse matrix's shape, and the row and the column of each of its values.
type Places<'py> = ([usize; 2], PyReadonlyArray1<'py, u32>, PyReadonlyArray1<'py, u32>);

/// Lends `then` a request on an instance, a document or an array, and the number of its cells at most.
fn with_request<T>(
    values: &Bound<PyAny>,
    keywords: &Bound<PyDict>,
    then: impl FnOnce(&Request, usize) -> Result<T>,
) -> Result<T> {
    let fill = |mut request: Request, cells| {
        for (name, value) in keywords {
            let name: String = name.extract()?;
            if !LABELS.contains(&&name[..]) {
                request.set(&name, setting(&name, &value)?)?;
            }
        }
        request.set_opener(|name| Source::file(name));
        then(&request, cells)
    };
    let places = keywords.get_item(LABELS[2])?.map(|one| one.extract::<Places>()).transpose()?;
    macro_rules! arrays_of {
        ($($number:ty),+) => {$(
            if let Ok(array) = values.cast::<PyArray2<$number>>() {
                let array = array.try_readonly().map_err(PyErr::from)?;
                let cells = array.as_slice().map_err(PyErr::from)?;
                let Some((shape, rows, columns)) = &places else {
                    let input = Input::array(array.shape()[0], array.shape()[1], cells);
                    return fill(labelled(input, keywords)?, cells.len());
                };
                let [rows, columns] = [rows, columns].map(|one| one.as_slice().map_err(PyErr::from));
                let input = Input::pairs(*shape, rows?, columns?, cells);
                return fill(labelled(input, keywords)?, shape[0].saturating_mul(shape[1]));
            }
        )+};
    }
    arrays_of!(u32, i64, f64, f32, i32, u64, u16, i16, u8, i8);
    if let Ok(instance) = values.cast::<Instance>() {
        let Instance { inner, reader } = instance.get();
        return fill(Request::on_instance(inner, reader), cells(inner));
    }
    let document: Document = values.extract()?;
    let size = if let Document::Bytes(_, bytes) = &document { bytes.len() } else { usize::MAX };
    fill(labelled(Input::new(document.source()?), keywords)?, size)
}

fn labelled<'a>(mut input: Input<'a>, keywords: &Bound<PyDict>) -> Result<Request<'a>> {
    if let Some(names) = keywords.get_item(LABELS[0])? {
        input = input.with_row_names(names.extract::<Vec<String>>()?);
    }
    if let Some(names) = keywords.get_item(LABELS[1])? {
        input = input.with_column_names(names.extract::<Vec<String>>()?);
    }
    Ok(Request::on_input(input))
}

fn setting(keyword: &str, value: &Bound<PyAny>) -> Result<Setting> {
    Ok(if value.is_instance_of::<PyBool>() {
        Setting::Switch(value.extract()?)
    } else if value.is_instance_of::<PyString>() {
        Setting::Text(value.extract()?)
    } else if value.is_instance_of::<PyList>() && keyword == "allocation" {
        let invalid = |error: PyErr| Failure::input(keyword, error.value(value.py()));
        let bundles: Vec<Vec<usize>> = value.extract().map_err(invalid)?;
        Setting::Bundles(Allocation::from_bundles(bundles)?)
    } else if let Ok(items) = value.cast::<PyList>() {
        Setting::List(items.iter().map(|item| setting(keyword, &item)).collect::<Result<_>>()?)
    } else if !value.hasattr("__float__")?
        && let Ok(document) = value.extract::<Document>()
    {
        Setting::File(document.source()?)
    } else {
        Setting::Number(value.str()?.to_string())
    })
}

/// A file, or a name for messages and what such a file would hold.
#[derive(FromPyObject)]
enum Document {
    Bytes(String, PyBackedBytes),
    /// With the sheet or the column of `FILE#NAME`.
    Part(String, PyBackedBytes, String),
    Rows(String, Vec<Vec<String>>),
    File(PathBuf),
}

impl Document {
    fn source(self) -> Result<Source> {
        Ok(match self {
            Self::Bytes(name, bytes) => Source::bytes(name, &*bytes),
            Self::Part(name, bytes, part) => Source::bytes(name, &*bytes).with_part(part),
            Self::Rows(name, rows) => Source::rows(name, rows),
            Self::File(path) => Source::file(path)?,
        })
    }
}

//! Values and keywords become the library's `Input` and `Reader`.

use crate::errors::{Keyword, Result};
use crate::running::Call;
use evenhand::formats::{self, Count, Format, Input, Reader, Source};
use numpy::{PyArray2, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::pybacked::PyBackedBytes;
use pyo3::{IntoPyObjectExt, prelude::*, types::PyDict};
use std::{borrow::Cow, path::PathBuf};

/// A file, or a name for messages and what such a file would hold.
#[derive(FromPyObject)]
pub enum Document {
    Bytes(String, PyBackedBytes),
    Rows(String, Vec<Vec<String>>),
    File(PathBuf),
}

impl Document {
    pub fn source(self) -> Result<Source> {
        Ok(match self {
            Self::Bytes(name, bytes) => Source::bytes(name, &*bytes),
            Self::Rows(name, rows) => Source::rows(name, rows),
            Self::File(path) => Source::file(path)?,
        })
    }
}

#[pyclass(frozen, module = "evenhand._native")]
#[derive(Clone)]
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

/// An instance that is yet to be read.
pub enum Pending<'a> {
    Ready(&'a Instance),
    Unread(Box<(Reader, Input<'a>)>),
}

impl Pending<'_> {
    pub fn read(self, notices: &mut Vec<String>) -> Result<Instance> {
        let (mut reader, input) = match self {
            Self::Ready(instance) => return Ok(instance.clone()),
            Self::Unread(both) => *both,
        };
        let inner = reader.read(&input);
        notices.extend(reader.take_notices());
        Ok(Instance { inner: inner?, reader })
    }
}

/// Lends an instance, a document or an array to `then`, with the number of its cells at most.
pub fn with_pending<T>(
    values: &Bound<PyAny>,
    keywords: &Bound<PyDict>,
    then: impl FnOnce(Pending, usize) -> Result<T>,
) -> Result<T> {
    macro_rules! arrays_of {
        ($($number:ty),+) => {$(
            if let Ok(array) = values.cast::<PyArray2<$number>>() {
                let array = array.try_readonly().map_err(PyErr::from)?;
                let cells = array.as_slice().map_err(PyErr::from)?;
                let input = Input::array(array.shape()[0], array.shape()[1], cells);
                return then(unread(input, keywords)?, cells.len());
            }
        )+};
    }
    arrays_of!(u32, i64, f64, f32, i32, u64, u16, i16, u8, i8);
    if let Ok(instance) = values.cast::<Instance>() {
        let instance = instance.get();
        let pending = match keywords.is_empty() {
            true => Pending::Ready(instance),
            false => unread(instance.inner.clone().into(), keywords)?,
        };
        return then(pending, cells(&instance.inner));
    }
    let document: Document = values.extract()?;
    let size = if let Document::Bytes(_, bytes) = &document { bytes.len() } else { usize::MAX };
    then(unread(Input::new(document.source()?), keywords)?, size)
}

fn unread<'a>(mut input: Input<'a>, keywords: &Bound<PyDict>) -> Result<Pending<'a>> {
    let mut reader = Reader::new();
    for keyword in keywords {
        let keyword = Keyword::new(keyword)?;
        let text = || keyword.get::<String>();
        let source = || keyword.get::<Document>()?.source();
        let counted = |input, with: fn(Input<'a>, Count) -> Input<'a>| {
            counts(&keyword).map(|counts| counts.into_iter().fold(input, with))
        };
        match keyword.name.as_str() {
            "row_names" => input = input.with_row_names(keyword.get::<Vec<String>>()?),
            "column_names" => input = input.with_column_names(keyword.get::<Vec<String>>()?),
            "transpose" => input = input.with_transpose(keyword.get()?),
            "chores" => input = input.with_chores(keyword.get()?),
            "shares" => input = input.with_shares(source()?),
            "agents" => input = input.with_agents(source()?),
            "goods" => input = input.with_goods(source()?),
            "quota" => input = counted(input, Input::with_quota)?,
            "copies" => input = counted(input, Input::with_copies)?,
            "min_copies" => input = counted(input, Input::with_min_copies)?,
            "fill" => input = input.with_fill(keyword.get()?),
            "conflicts" => input = input.with_conflicts(source()?),
            "forced" => input = input.with_forced(source()?),
            "ranks" => reader = reader.with_ranks(keyword.get()?),
            "scores" => reader = reader.with_scores(&text()?)?,
            "layout" => reader = reader.with_layout(keyword.parsed()?),
            "columns" => reader = reader.with_columns(&text()?)?,
            "name_column" => reader = reader.with_name_column(text()?),
            "skip_columns" => reader = reader.with_skipped_columns(&text()?)?,
            "sheet" => reader = reader.with_sheet(text()?),
            "header" => reader = reader.with_header(keyword.get()?),
            "names" => reader = reader.with_names(keyword.get()?),
            "skip_rows" => reader = reader.with_skipped_rows(keyword.get()?),
            "decimal" => reader = reader.with_decimal_mark(keyword.parsed()?),
            "totals" => reader = reader.with_totals(keyword.parsed()?),
            "encoding" => reader = reader.with_encoding(&text()?)?,
            _ => return Err(keyword.unknown()),
        }
    }
    Ok(Pending::Unread(Box::new((reader, input))))
}

/// A list with a number for everyone, a document of exceptions, or both.
fn counts(keyword: &Keyword) -> Result<Vec<Count>> {
    #[derive(FromPyObject)]
    enum Part {
        Everyone(u32),
        Listed(Document),
    }
    let count = |part| match part {
        Part::Everyone(count) => Ok(count.into()),
        Part::Listed(document) => document.source().map(Count::from),
    };
    keyword.get::<Vec<Part>>()?.into_iter().map(count).collect()
}

#[pyfunction]
pub fn read(call: Call, values: &Bound<PyAny>, reading: &Bound<PyDict>) -> Result<Instance> {
    with_pending(values, reading, |pending, cells| {
        call.run_noting(cells, |_, notices| pending.read(notices))
    })
}

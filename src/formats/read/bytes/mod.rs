//! The first stage: where bytes come from, and the one place where they become text.

mod text;

use crate::formats::escape::quoted;
use crate::model::{Error, Result};
use itertools::Itertools;
use std::io::{Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A file, or bytes in memory. Its format is told from its contents and its extension.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    contents: Contents,
    /// The sheet or the column that is meant, which is also at the end of the name.
    part: Option<String>,
    /// Whether it is the tab-separated text of [`Source::rows`].
    is_rows: bool,
}

#[derive(Clone, Debug)]
enum Contents {
    File(PathBuf),
    Bytes(Arc<Vec<u8>>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FileKind {
    Text,
    Workbook,
    Array,
}

pub(crate) trait Stream: Read + Seek {}
impl<T: Read + Seek> Stream for T {}

impl Source {
    /// A file. A pipe is read at once, since it cannot be read twice. Unless a file has that very
    /// name, `FILE#NAME` is a [part](Self::with_part) of `FILE`.
    pub fn file(path: impl AsRef<Path>) -> Result<Self> {
        let (path, name) = (path.as_ref(), path.as_ref().display().to_string());
        let mut splits = name.rmatch_indices('#').map(|(at, _)| (&name[..at], &name[at + 1..]));
        if !path.exists()
            && let Some((file, part)) = splits.find(|(file, _)| Path::new(file).is_file())
        {
            return Ok(Self::file(file)?.with_part(part));
        }
        let failed = |error| Error::io(&name, error);
        let contents = match std::fs::metadata(path).map_err(failed)?.is_file() {
            true => Contents::File(path.to_owned()),
            false => Contents::Bytes(std::fs::read(path).map_err(failed)?.into()),
        };
        Ok(Self { name, contents, part: None, is_rows: false })
    }

    /// Bytes, with a name for messages.
    pub fn bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        let contents = Contents::Bytes(Arc::new(bytes.into()));
        Self { name: name.into(), contents, part: None, is_rows: false }
    }

    /// Rows of cells, which are read as those of a CSV file would be.
    ///
    /// ```
    /// use evenhand::formats::{Reader, Source};
    /// let bids = Source::rows("bids", [["Lee, Bo", "lamp", "3"], ["Ann", "lamp", "yes"]]);
    /// assert_eq!(Reader::new().instance(&bids)?.values(), [3, 2]);
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn rows(
        name: impl Into<String>,
        rows: impl IntoIterator<Item = impl IntoIterator<Item = impl AsRef<str>>>,
    ) -> Self {
        let mut text = String::new();
        for row in rows {
            text += &row.into_iter().map(|one| quoted(one.as_ref().into()).into_owned()).join("\t");
            text.push('\n');
        }
        Self { is_rows: true, ..Self::bytes(name, text) }
    }

    /// Picks a sheet of a workbook, a column of a file beside the values, or both as `SHEET#COLUMN`.
    ///
    /// ```
    /// use evenhand::formats::{Input, Reader, Source};
    /// let sizes = Source::bytes("sizes.csv", "club,least,most\nArt,1,4\n").with_part("most");
    /// let input = Input::new(Source::bytes("a.csv", "name,Art\nAnn,3\n")).with_copies(sizes);
    /// assert_eq!(Reader::new().read(&input)?.copies(0), 4);
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    #[must_use]
    pub fn with_part(self, part: impl Into<String>) -> Self {
        let part = part.into();
        Self { name: format!("{}#{part}", self.file_name()), part: Some(part), ..self }
    }

    /// Where the file is, unless its contents are in memory.
    pub fn path(&self) -> Option<&Path> {
        if let Contents::File(path) = &self.contents { Some(path) } else { None }
    }

    pub(crate) fn part(&self) -> Option<&str> {
        self.part.as_deref()
    }

    pub(crate) fn file_name(&self) -> &str {
        &self.name[..self.name.len() - self.part().map_or(0, |part| part.len() + 1)]
    }

    pub(crate) fn is_rows(&self) -> bool {
        self.is_rows
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn extension(&self) -> String {
        let own = Path::new(self.file_name()).extension().unwrap_or_default();
        if self.is_rows { "tsv".into() } else { own.to_string_lossy().to_lowercase() }
    }

    fn checked<T>(&self, result: std::io::Result<T>) -> Result<T> {
        result.map_err(|error| Error::io(&self.name, error))
    }

    pub(crate) fn open(&self) -> Result<Box<dyn Stream + '_>> {
        Ok(match &self.contents {
            Contents::File(path) => Box::new(self.checked(std::fs::File::open(path))?),
            Contents::Bytes(bytes) => Box::new(Cursor::new(&bytes[..])),
        })
    }

    pub(crate) fn len(&self) -> Result<u64> {
        self.checked(self.open()?.seek(SeekFrom::End(0)))
    }

    pub(crate) fn read_at(&self, position: u64, bytes: &mut [u8]) -> Result<()> {
        let mut stream = self.open()?;
        self.checked(stream.seek(SeekFrom::Start(position)).and_then(|_| stream.read_exact(bytes)))
    }

    /// Up to `most` bytes from the start.
    pub(crate) fn head(&self, most: u64) -> Result<Vec<u8>> {
        let mut head = Vec::new();
        self.checked(self.open()?.take(most).read_to_end(&mut head)).map(|_| head)
    }

    pub(crate) fn kind(&self) -> Result<FileKind> {
        let head = self.head(6)?;
        let is_zip = head.starts_with(b"PK\x03\x04");
        let cause = match (&head[..], self.extension().as_str()) {
            (b"\x93NUMPY", _) => return Ok(FileKind::Array),
            (_, "npz") if is_zip => "this is an .npz archive; save the one array with numpy.save",
            (_, "numbers" | "zip") if is_zip => {
                "this format is not read; save the table as .xlsx or CSV"
            }
            _ if is_zip || head.starts_with(b"\xd0\xcf\x11\xe0") => return Ok(FileKind::Workbook),
            ([b'P', b'A', b'R', b'1', 0x15, ..], _) | (_, "parquet") => {
                "this is Parquet, which is not read; save it as CSV, or in Python pass pandas.read_parquet(FILE)"
            }
            ([0x1f, 0x8b, ..], _) => "this file is compressed with gzip; unpack it first",
            (_, "npy") => "this is not a NumPy array file",
            (_, "xlsx") => "this is not an .xlsx workbook",
            _ => return Ok(FileKind::Text),
        };
        bail!("", "{cause}")
    }

    pub(crate) fn holds_json(&self, text: &str) -> bool {
        match self.extension().as_str() {
            "json" | "jsonl" | "ndjson" => true,
            "csv" | "tsv" => false,
            _ => text.trim_start().starts_with(['{', '[']),
        }
    }
}

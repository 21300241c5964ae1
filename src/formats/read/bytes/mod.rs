//! The first stage: where bytes come from, and the one place where they become text.

use crate::formats::escape::quoted;
use crate::model::{Error, Result, zeroed};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use rayon::prelude::*;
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
pub(crate) enum Kind {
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
        Self {
            name: name.into(),
            contents: Contents::Bytes(Arc::new(bytes.into())),
            part: None,
            is_rows: false,
        }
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
            let cells: Vec<_> =
                row.into_iter().map(|cell| quoted(cell.as_ref().into()).into_owned()).collect();
            text += &(cells.join("\t") + "\n");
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
        if self.is_rows {
            return "tsv".into();
        }
        Path::new(self.file_name()).extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    pub(crate) fn failed(&self, error: std::io::Error) -> Error {
        Error::io(&self.name, error)
    }

    pub(crate) fn open(&self) -> Result<Box<dyn Stream + '_>> {
        Ok(match &self.contents {
            Contents::File(path) => {
                Box::new(std::fs::File::open(path).map_err(|error| self.failed(error))?)
            }
            Contents::Bytes(bytes) => Box::new(Cursor::new(&bytes[..])),
        })
    }

    pub(crate) fn len(&self) -> Result<u64> {
        self.open()?.seek(SeekFrom::End(0)).map_err(|error| self.failed(error))
    }

    pub(crate) fn read_at(&self, position: u64, bytes: &mut [u8]) -> Result<()> {
        let mut stream = self.open()?;
        stream
            .seek(SeekFrom::Start(position))
            .and_then(|_| stream.read_exact(bytes))
            .map_err(|error| self.failed(error))
    }

    /// Up to `most` bytes from the start.
    pub(crate) fn head(&self, most: u64) -> Result<Vec<u8>> {
        let mut head = Vec::new();
        self.open()?.take(most).read_to_end(&mut head).map_err(|error| self.failed(error))?;
        Ok(head)
    }

    pub(crate) fn kind(&self) -> Result<Kind> {
        let cause = match (&self.head(6)?[..], self.extension().as_str()) {
            (b"\x93NUMPY", _) => return Ok(Kind::Array),
            ([b'P', b'K', 3, 4, ..], "npz") => {
                "this is an .npz archive; save the one array with numpy.save"
            }
            ([b'P', b'K', 3, 4, ..], "numbers" | "zip") => {
                "this format is not read; save the table as .xlsx or CSV"
            }
            ([b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..], _) => {
                return Ok(Kind::Workbook);
            }
            ([b'P', b'A', b'R', b'1', 0x15, ..], _) | (_, "parquet") => {
                "this is Parquet, which is not read; save it as CSV, or in Python pass pandas.read_parquet(FILE)"
            }
            ([0x1f, 0x8b, ..], _) => "this file is compressed with gzip; unpack it first",
            (_, "npy") => "this is not a NumPy array file",
            (_, "xlsx") => "this is not an .xlsx workbook",
            _ => return Ok(Kind::Text),
        };
        Err(Error::input("", cause))
    }

    pub(crate) fn holds_json(&self, text: &str) -> bool {
        match self.extension().as_str() {
            "json" | "jsonl" | "ndjson" => true,
            "csv" | "tsv" => false,
            _ => text.trim_start().starts_with(['{', '[']),
        }
    }

    pub(crate) fn text(
        &self,
        fallback: Option<&'static Encoding>,
        notices: &mut Vec<String>,
    ) -> Result<String> {
        Ok(self.decoded(fallback, notices)?.0)
    }

    /// The text, and whether it is in a code page and not in Unicode.
    pub(crate) fn decoded(
        &self,
        fallback: Option<&'static Encoding>,
        notices: &mut Vec<String>,
    ) -> Result<(String, bool)> {
        // Most of the time goes to faulting pages in, which all cores can share.
        const PART: usize = 4 << 20;
        let mut bytes = zeroed(usize::try_from(self.len()?).unwrap_or(usize::MAX))?;
        bytes
            .par_chunks_mut(PART)
            .enumerate()
            .try_for_each(|(index, part)| self.read_at((index * PART) as u64, part))?;
        let marked = Encoding::for_bom(&bytes)
            .or_else(|| unmarked_utf16(&bytes).map(|encoding| (encoding, 0)));
        bytes.drain(..marked.map_or(0, |(_, mark_len)| mark_len));
        let decode = |encoding: &'static Encoding, bytes: &[u8]| {
            let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
            text.map(|text| text.into_owned()).ok_or_else(|| {
                Error::input("", format!("it is not valid {} text", encoding.name()))
            })
        };
        let mut is_code_page = false;
        let text = match marked {
            Some((encoding, _)) if encoding != UTF_8 => decode(encoding, &bytes)?,
            _ => String::from_utf8(bytes).or_else(|invalid| {
                is_code_page = true;
                if marked.is_none() && fallback.is_none() {
                    reject_damaged_utf8(invalid.as_bytes(), invalid.utf8_error().valid_up_to())?;
                    notices.push("it is not UTF-8, and was read as Windows-1252; if names look wrong, pass --encoding".into());
                }
                decode(marked.map_or(fallback.unwrap_or(WINDOWS_1252), |_| UTF_8), invalid.as_bytes())
            })?,
        };
        match memchr::memchr(0, text.as_bytes()) {
            Some(_) => Err(Error::input(
                "",
                "it holds NUL bytes, so it is not text in any format that is read here",
            )),
            None => Ok((text, is_code_page)),
        }
    }
}

/// Digits and separators leave a zero in every other byte of UTF-16.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(4096)];
    let zeros =
        |offset: usize| head.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    [(UTF_16BE, 0), (UTF_16LE, 1)]
        .into_iter()
        .find(|&(_, side)| zeros(side) > head.len() / 16 + 4 * zeros(1 - side))
        .map(|found| found.0)
}

/// Text with more UTF-8 accents than bad bytes is damaged, and a code page would garble all of them.
fn reject_damaged_utf8(bytes: &[u8], first_bad: usize) -> Result<()> {
    let accents: usize = bytes
        .utf8_chunks()
        .map(|chunk| chunk.valid().chars().filter(|one| !one.is_ascii()).count())
        .sum();
    if accents < bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count() {
        return Ok(());
    }
    let line = 1 + memchr::memchr_iter(b'\n', &bytes[..first_bad]).count();
    Err(crate::formats::read::at_line(
        line,
        "a byte here is not UTF-8, though the rest seems to be; mend it, or name the encoding with --encoding",
    ))
}

//! Where a result goes: standard output, or a file that is replaced whole or not at all.

use super::args::Common;
use super::{Failure, Result, progress, tell, unfinished};
use evenhand::Error;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{fs, str::FromStr};

/// The formats of `devices`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Listing {
    Text,
    Json,
}

impl FromStr for Listing {
    type Err = String;

    fn from_str(name: &str) -> std::result::Result<Self, String> {
        match name.to_lowercase().as_str() {
            "text" => Ok(Self::Text),
            "json" => Ok(Self::Json),
            _ => Err(format!("format: {name:?} is not one of text, json")),
        }
    }
}

pub struct Output<F> {
    pub format: F,
    path: Option<PathBuf>,
}

impl<F: Copy> Output<F> {
    pub fn standard(format: F) -> Self {
        Self { format, path: None }
    }

    /// Settles the format and refuses a bad target, before any work is done.
    pub fn new(common: &Common, default: F, inputs: &[&Path]) -> Result<Self>
    where
        F: FromStr<Err: std::fmt::Display>,
    {
        let path = common.output.clone().filter(|path| path != Path::new("-"));
        let extension = path
            .as_deref()
            .and_then(Path::extension)
            .map(|extension| extension.to_string_lossy().to_lowercase());
        let format = match (&common.format, extension.as_deref()) {
            (Some(name), _) => {
                name.parse().map_err(|error| Failure::Usage(format!("--{error}")))?
            }
            (None, None | Some("txt")) => default,
            (None, Some(extension)) => {
                (if extension == "htm" { "html" } else { extension }).parse().map_err(|error| {
                    Failure::Usage(format!(
                        "the extension of -o picks the {error}; or pass --format"
                    ))
                })?
            }
        };
        if let Some((name, extension)) = common.format.as_deref().zip(extension.as_deref())
            && contradicts(&name.to_lowercase(), extension)
        {
            tell(
                "notice",
                format!("--format {name} was obeyed, though the file of -o ends in .{extension}"),
            );
        }
        if let Some(path) = &path {
            let is_target = |input: &&Path| match input.to_str() {
                Some("-") => same_file::Handle::stdin().is_ok_and(|stdin| {
                    same_file::Handle::from_path(path).is_ok_and(|target| stdin == target)
                }),
                _ => input.is_file() && same_file::is_same_file(input, path).unwrap_or(false),
            };
            if path.is_file() && inputs.iter().any(is_target) {
                return Err(Failure::Usage(format!(
                    "{} is an input, and -o would overwrite it",
                    path.display()
                )));
            } else if path.is_dir() || !folder_of(path).is_dir() {
                return Err(Failure::Usage(format!(
                    "{}: -o needs a file in a folder that exists",
                    path.display()
                )));
            }
        }
        Ok(Self { format, path })
    }

    pub fn print(&self, render: impl FnOnce(F) -> String) -> Result<()> {
        self.emit(|target| target.write_all(render(self.format).as_bytes()))
    }

    pub fn write(
        &self,
        write: impl FnOnce(F, &mut dyn Write) -> evenhand::Result<()>,
    ) -> Result<()> {
        self.emit(|target| {
            write(self.format, target).map_err(|error| match error {
                Error::Io { source, .. } => source,
                other => io::Error::other(other),
            })
        })
    }

    fn emit(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        progress::stop();
        let result = match &self.path {
            None => write(&mut io::stdout().lock()),
            // A pipe or a device cannot be replaced, only written to.
            Some(path) if path.exists() && !path.is_file() => {
                fs::File::create(path).and_then(|mut file| write(&mut file))
            }
            Some(path) => replace(path, write),
        };
        match result {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Failure::Usage(format!(
                    "{}: {error}",
                    self.path.as_deref().unwrap_or(Path::new("standard output")).display()
                )))
            }
            _ => Ok(()),
        }
    }
}

/// Whether a program that goes by the extension would take the file for something else.
fn contradicts(format: &str, extension: &str) -> bool {
    let fits = match format {
        "openreview" => "json",
        "hotcrp" | "list" => "csv",
        "html" if extension == "htm" => extension,
        other => other,
    };
    let is_telling = ["csv", "tsv", "json", "html", "htm", "npy", "xlsx", "xls", "ods", "pdf"]
        .contains(&extension);
    extension != fits && (is_telling || ["xlsx", "npy"].contains(&fits))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes beside the file and renames. A link is followed, and the permissions are kept.
fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let mut file =
        tempfile::Builder::new().prefix(".evenhand").make_in(folder_of(&path), |name| {
            unfinished::guard(name);
            fs::File::create_new(name)
        })?;
    if let Ok(old) = fs::metadata(&path) {
        file.as_file().set_permissions(old.permissions())?;
    }
    write(file.as_file_mut())?;
    file.as_file().sync_all()?;
    file.persist(&path)?;
    Ok(())
}

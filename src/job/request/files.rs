//! The files that the lines of limits name. Only the front door knows where those are.

use super::Request;
use crate::formats::Source;
use crate::model::{Error, Result};
use std::{fmt, sync::Arc};

type Open = dyn Fn(&str) -> Result<Source> + Send + Sync;

#[derive(Clone, Default)]
pub(super) struct Opener(Option<Arc<Open>>);

impl fmt::Debug for Opener {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Opener")
    }
}

impl Opener {
    pub fn open(&self, name: &str) -> Result<Source> {
        self.0.as_ref().map_or_else(|| Err(missing(name)), |open| open(name))
    }
}

fn missing(name: &str) -> Error {
    Error::input(name, "the request has no such file")
}

impl Request<'_> {
    /// Says how to open a file that a limit names in place of a number. To take it from the disk,
    /// pass `|name| Source::file(name)`.
    pub fn set_opener(&mut self, open: impl Fn(&str) -> Result<Source> + Send + Sync + 'static) {
        self.opener = Opener(Some(Arc::new(open)));
    }

    /// Has the limits' files looked for among these, as `FILE` or `FILE#NAME`.
    pub(super) fn open_among(&mut self, files: Vec<Source>) {
        self.set_opener(move |name| {
            let find = |name| files.iter().find(|file| file.name() == name).cloned();
            let part = name
                .match_indices('#')
                .find_map(|(at, _)| Some(find(&name[..at])?.with_part(&name[at + 1..])));
            find(name).or(part).ok_or_else(|| missing(name))
        });
    }
}

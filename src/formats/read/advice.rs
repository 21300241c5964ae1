//! An error suggests options only after the file has been read with them, and has made sense.

use super::instance::values::Parsed;
use super::sheet::scores::Given;
use super::{Reader, Source};
use crate::model::{Error, Result};

/// Options by their names in a request, each with its text.
pub(super) type Remedy = Vec<(&'static str, String)>;

/// A larger file takes too long to read again and again.
const MOST_BYTES: u64 = 8 << 20;
/// The faults that one piece of advice may mend.
const MOST_STEPS: usize = 3;

impl Reader {
    pub(super) fn parse_or_advise(&mut self, source: &Source) -> Result<Parsed> {
        let (place, cause) = match self.parse(source) {
            Err(Error::Input { place, cause }) => (place, cause),
            other => return other,
        };
        // Where the file is ambiguous, either flag would make sense of it.
        let is_open = cause.contains(" or --") || source.len()? > MOST_BYTES;
        let found =
            (!is_open).then(|| self.tried(source, &Vec::new(), &self.found.remedies, MOST_STEPS));
        // What the error itself would suggest has not been tried.
        let untried = cause.rfind("; ").filter(|&at| cause[at..].contains(" --"));
        let plain = &cause[..untried.unwrap_or(cause.len())];
        let cause = match found.flatten() {
            Some((remedy, [agents, goods])) => {
                let is_guess = remedy.iter().any(|(option, text)| {
                    *option == "scores" && !text.split(',').all(|one| one.ends_with("=0"))
                });
                let guess =
                    if is_guess { " (the numbers are a guess, and more is better)" } else { "" };
                let flags = Vec::from_iter(remedy.iter().map(flag)).join(" ");
                self.found.advice = remedy;
                format!(
                    "{plain}; it reads as {agents} agents and {goods} goods{guess} if you pass {flags}"
                )
            }
            None if self.found.hint.is_empty() || is_open => cause,
            None => format!("{plain}; {}", self.found.hint),
        };
        Err(Error::Input { place, cause })
    }

    /// The first of the `remedies` under which the file makes sense, with any more that it takes,
    /// and the numbers of agents and goods. It overrules nothing that the user has said.
    fn tried(
        &self,
        source: &Source,
        earlier: &Remedy,
        remedies: &[Remedy],
        steps: usize,
    ) -> Option<(Remedy, [usize; 2])> {
        let is_stated = |option: &str| match option {
            "layout" => self.layout.is_some(),
            "scores" => !matches!(self.scores.given, Given::Default),
            "skip_rows" => self.skip_rows.is_some(),
            "drop_rows" => !self.dropped_rows.is_empty(),
            "repeats" => self.repeats.is_some(),
            "skip_columns" => !self.skipped_columns.is_empty(),
            "header_rows" => self.header.is_some(),
            _ => {
                self.columns.is_some()
                    || self.name_column.is_some()
                    || !self.used_columns.is_empty()
            }
        };
        let is_new = |(option, _): &(&str, String)| {
            !is_stated(option) && earlier.iter().all(|one| one.0 != *option)
        };
        remedies.iter().filter(|remedy| steps > 0 && remedy.iter().all(is_new)).find_map(|remedy| {
            let mut all = [&earlier[..], remedy].concat();
            // Only the last flag of a message can have its text in quotes.
            all.sort_by_key(|one| one.0 == "scores");
            let mut reader = self.clone().with_options(&all).ok()?;
            match reader
                .parse(source)
                .map(|parsed| [parsed.instance.agents(), parsed.instance.goods()])
            {
                Ok(shape) => (shape[0] > 1 && shape[1] > 1 && !reader.found.is_doubtful)
                    .then_some((all, shape)),
                Err(_) => self.tried(source, &all, &reader.found.remedies, steps - 1),
            }
        })
    }

    /// Sets the options that advice and roles are made of.
    pub(super) fn with_options(self, options: &[(&'static str, String)]) -> Result<Self> {
        options.iter().try_fold(self, |reader, (option, text)| {
            let number = || text.parse().unwrap_or(0);
            match *option {
                "layout" => Ok(reader.with_layout(text.parse()?)),
                "repeats" => Ok(reader.with_repeats(text.parse()?)),
                "skip_rows" => Ok(reader.with_skipped_rows(number())),
                "header_rows" => Ok(reader.with_header_rows(number())),
                "names" => Ok(reader.with_names(text == "yes")),
                "name_column" => Ok(reader.with_name_column(text)),
                "drop_rows" => reader.with_drop_rows(text),
                "columns" => reader.with_columns(text),
                "use_columns" => reader.with_use_columns(text),
                "skip_columns" => reader.with_skipped_columns(text),
                _ => reader.with_scores(text),
            }
        })
    }
}

fn flag((option, text): &(&str, String)) -> String {
    match *option {
        "scores" => format!("--scores '{}'", text.replace('\'', r"'\''")),
        _ => format!("--{} {text}", option.replace('_', "-")),
    }
}

//! An error suggests options only after the file has been read with them, and has made sense.

use crate::formats::read::{Given, Parsed, Reader, Source};
use crate::model::{Error, Result};
use itertools::Itertools;

/// Options by their names in a request, each with its text.
pub(super) type Remedy = Vec<(&'static str, String)>;

/// A larger file takes too long to read again and again.
const MOST_BYTES: u64 = 8 << 20;
/// The faults that one piece of advice may mend.
const MOST_STEPS: usize = 3;

impl Reader {
    /// Proposes an option, in case the reading fails.
    pub(super) fn suggest(&mut self, option: &'static str, text: impl ToString) {
        self.found.remedies.push(vec![(option, text.to_string())]);
    }

    pub(super) fn parse_or_advise(&mut self, source: &Source) -> Result<Parsed> {
        let (place, cause) = match self.parse(source) {
            Err(Error::Input { place, cause }) => (place, cause),
            other => return other,
        };
        // Where the file is ambiguous, either flag would make sense of it.
        let is_open = cause.contains(" or --") || source.len()? > MOST_BYTES;
        let steps = if is_open { 0 } else { MOST_STEPS };
        // What the error itself would suggest has not been tried.
        let untried = cause.rfind("; ").filter(|&at| cause[at..].contains(" --"));
        let plain = &cause[..untried.unwrap_or(cause.len())];
        let Some((remedy, shape)) = self.tried(source, &[], &self.found.remedies, steps) else {
            match self.found.hint {
                hint if hint.is_empty() || is_open => bail!(place, "{cause}"),
                hint => bail!(place, "{plain}; {hint}"),
            }
        };
        let flag = |(option, text): &(&str, String)| match *option {
            "scores" => format!("--scores '{}'", text.replace('\'', r"'\''")),
            _ => format!("--{} {text}", option.replace('_', "-")),
        };
        let scores = remedy.iter().filter(|one| one.0 == "scores").flat_map(|one| one.1.split(','));
        let is_guess = { scores }.any(|one| !one.ends_with("=0"));
        let guess = if is_guess { " (the numbers are a guess, and more is better)" } else { "" };
        let flags = remedy.iter().map(flag).join(" ");
        self.found.advice = remedy;
        bail!(place, "{plain}; it reads as {shape}{guess} if you pass {flags}")
    }

    /// The first of the `remedies` under which the file makes sense, with any more that it takes,
    /// and the numbers of agents and goods. It overrules nothing that the user has said.
    fn tried(
        &self,
        source: &Source,
        earlier: &[(&'static str, String)],
        remedies: &[Remedy],
        steps: usize,
    ) -> Option<(Remedy, String)> {
        let kind = |flag: &str| match flag.trim_start_matches('-').replace('-', "_") {
            name if ["name_column", "use_columns"].contains(&&*name) => "columns".into(),
            name => name.replace("header_rows", "header"),
        };
        let is_new = |(option, _): &(&str, String)| {
            self.stated_flags().all(|flag| kind(flag) != kind(option))
                && earlier.iter().all(|one| one.0 != *option)
        };
        remedies.iter().filter(|remedy| steps > 0 && remedy.iter().all(is_new)).find_map(|remedy| {
            let mut all = [earlier, remedy].concat();
            // Only the last flag of a message can have its text in quotes.
            all.sort_by_key(|one| one.0 == "scores");
            let mut reader = self.clone().with_options(&all).ok()?;
            let Ok(Parsed { instance, .. }) = reader.parse(source) else {
                return self.tried(source, &all, &reader.found.remedies, steps - 1);
            };
            let (agents, goods) = (instance.agents(), instance.goods());
            (agents > 1 && goods > 1 && !reader.found.is_doubtful)
                .then(|| (all, format!("{agents} agents and {goods} goods")))
        })
    }

    /// The flags that the caller has set.
    pub(super) fn stated_flags(&self) -> impl Iterator<Item = &'static str> + use<> {
        let settings = [
            ("--layout", self.layout.is_some()),
            ("--header", self.header.is_some() && self.header_rows.is_none()),
            ("--header-rows", self.header_rows.is_some()),
            ("--use-columns", !self.used_columns.is_empty()),
            ("--drop-rows", !self.dropped_rows.is_empty()),
            ("--repeats", self.repeats.is_some()),
            ("--names", self.names.is_some()),
            ("--skip-rows", self.skip_rows.is_some()),
            ("--decimal", self.decimal_mark.is_some()),
            ("--totals", self.totals.is_some()),
            ("--encoding", self.encoding.is_some()),
            ("--scores", !matches!(self.scores.given, Given::Default)),
            ("--ranks", self.ranks.is_some()),
            ("--columns", self.columns.is_some()),
            ("--name-column", self.name_column.is_some()),
            ("--skip-columns", !self.skipped_columns.is_empty()),
        ];
        settings.into_iter().filter_map(|(flag, is_set)| is_set.then_some(flag))
    }
}

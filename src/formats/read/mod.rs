//! Files are read in stages: `bytes` become text, text a `sheet` of cells, its rows and columns get
//! `roles`, and those make an `instance`. The `side` files go through the same first three.

/// Returns an input error at a place, which is `""` for the whole file.
macro_rules! bail {
    ($place:expr, $($cause:tt)+) => {
        return Err(crate::model::Error::input(&$place, format!($($cause)+)))
    };
}

/// Declares methods of a builder. Each has one argument, and in braces what it does to a field.
macro_rules! setters {
    ($($(#[$doc:meta])* $name:ident($argument:ident: $kind:ty) { $($change:tt)+ })+) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $name(mut self, $argument: $kind) -> Self {
            self.$($change)+;
            self
        }
    )+};
}

mod advice;
mod bytes;
mod instance;
mod messages;
mod options;
mod roles;
mod sheet;
mod side;

pub use bytes::Source;
pub use instance::{array::ArrayElement, input::Input, terms::Unlisted};
pub use options::{DecimalMark, Repeats, Totals};
pub(crate) use roles::lookup::{Lookup, loose};
pub use side::capacities::Count;

use crate::model::{Amount, Instance, Layout, Result, Roles, glossed};
use advice::Remedy;
use bytes::FileKind;
use instance::scale::Parsed;
use messages::{cited, lines};
use roles::{frame::Frame, lookup::numbered, profile::Column, profile::Kind, questions};
use sheet::json::{Member, Node, field};
use sheet::{Grid, Row, labels, lists, marks, numbers, ordinals, scores};
use {numbers::Form, numbers::Value, scores::Given, scores::Scores};

/// Reads files as people save them. It works out what it can, and where a file is ambiguous it
/// stops with an error that names the setting to use, by its command-line flag and its method.
///
/// What it assumed, dropped or rounded is kept as [notices](Self::take_notices).
#[derive(Clone, Debug, Default)]
pub struct Reader {
    layout: Option<Layout>,
    header: Option<bool>,
    names: Option<bool>,
    skip_rows: Option<usize>,
    decimal_mark: Option<DecimalMark>,
    /// The mark that the values were found to use, which settles amounts in rules too.
    mark_of_values: Option<DecimalMark>,
    totals: Option<Totals>,
    sheet: Option<String>,
    encoding: Option<&'static encoding_rs::Encoding>,
    scores: Scores,
    ranks: Option<bool>,
    columns: Option<[String; 3]>,
    name_column: Option<String>,
    skipped_columns: Vec<String>,
    /// Whether the values are about to be transposed, so that no notice need suggest it.
    transposes: bool,
    chores: Option<bool>,
    used_columns: Vec<String>,
    header_rows: Option<usize>,
    dropped_rows: Vec<std::ops::RangeInclusive<u32>>,
    repeats: Option<Repeats>,
    /// How many rows of the values to keep for a preview.
    pub(super) shows: usize,
    pub(super) found: Found,
    /// The flags that had a part in reading the values.
    applied: Vec<&'static str>,
    attribute_uses: Vec<String>,
    notices: Vec<String>,
}

/// What reading the values has found out beside them, even if it failed.
#[derive(Clone, Debug, Default)]
pub(super) struct Found {
    /// A workbook's name, and its sheet.
    pub sheet: Option<(String, sheet::workbook::Sheet)>,
    /// The first rows with their lines, and how many there are in all.
    pub shown: (Vec<(u32, Vec<String>)>, usize),
    pub roles: Option<Roles>,
    /// A title above the values which says that they are ranks.
    ranks_title: Option<String>,
    /// Whether the numbers were typed as such, and so are written with a point.
    has_plain_numbers: bool,
    /// The line of each agent of a table.
    lines: Vec<u32>,
    lines_left_out: Vec<u32>,
    /// The options that are worth trying if there is an error, and what to say if none helps.
    remedies: Vec<Remedy>,
    hint: &'static str,
    /// The options that did help.
    pub advice: Remedy,
    /// Whether the result looks like nonsense.
    is_doubtful: bool,
}

impl Reader {
    /// A reader that detects everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Messages for a person about the files that were read since the last call.
    pub fn take_notices(&mut self) -> Vec<String> {
        self.take_flagged_notices().iter().map(|notice| glossed(notice)).collect()
    }

    /// The same with flags alone, for a front door to respell.
    pub(crate) fn take_flagged_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }

    fn say(&mut self, notice: impl Into<String>) {
        self.notices.push(notice.into());
    }

    fn say_if(&mut self, is_so: bool, notice: impl Into<String>) {
        self.notices.extend(is_so.then(|| notice.into()));
    }

    /// A notice about a result that looks like nonsense. No advice leads to such a result.
    fn doubt(&mut self, notice: impl Into<String>) {
        self.say(notice);
        self.found.is_doubtful = true;
    }

    /// Adds a notice about an instance that has been read, which then remembers it too.
    pub(crate) fn note(&mut self, instance: &mut Instance, notice: String) {
        instance.provenance_mut().notices.push(notice.clone());
        self.say(notice);
    }

    /// Records that a flag has had a part, if it is set and `is_so`.
    fn apply_if(&mut self, is_so: bool, flag: &'static str) {
        self.applied.extend((is_so && !self.applied.contains(&flag)).then_some(flag));
    }

    /// Whether a cell is a word that stands for a value.
    fn is_word(&self, cell: &str) -> bool {
        self.scores.of_word(cell).is_some()
    }

    /// Whether a cell is neither empty nor meant as a value.
    fn is_text(&self, cell: &str) -> bool {
        !cell.is_empty() && !numbers::is_numeric(cell) && !self.is_word(cell)
    }

    /// Whether a name is that of a total, which is to be left out.
    fn drops_total(&mut self, name: &str) -> bool {
        let is_total = labels::total(name);
        self.apply_if(is_total, "--totals");
        is_total && self.totals != Some(Totals::Keep)
    }

    /// Names a column that is used as an attribute, as by a limit. It is then no good, and gets no
    /// notice for being left out.
    pub(crate) fn expect_attributes(&mut self, heading: &str) {
        self.attribute_uses.push(loose(heading));
    }

    fn is_attribute(&self, heading: &str) -> bool {
        !heading.is_empty() && self.attribute_uses.contains(&loose(heading))
    }

    /// Reads one amount, such as a budget, as a rule would: `1200`, `$1,200.50` or `12,5`.
    pub fn amount(&self, text: &str) -> Result<Amount> {
        self.lone_number(text).or_else(|cause| bail!("the amount", "{cause}"))
    }

    /// Runs `read`, and puts a source's name on its error and its notices.
    fn reading<T>(&mut self, name: &str, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let earlier = self.notices.len();
        let result = read(self).map_err(|error| error.within(name));
        let gathered = messages::gathered(self.notices.split_off(earlier));
        self.notices.extend(gathered.iter().map(|notice| format!("{name}: {notice}")));
        result
    }
}

/// The lines of a text, numbered from 1, whatever they end with.
pub(super) fn numbered_lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.split('\n').flat_map(|part| part.trim_end_matches('\r').split('\r')))
}

//! What words, ranks and categories are worth.

use super::ordinals::is_among;
use crate::formats::read::{DecimalMark, Form, Value, cited, numbers, ordinals};
use crate::model::Result;
use itertools::Itertools;

const DEFAULTS: [(&str, u64, Form); 7] = [
    ("yes", 2, Form::Default),
    ("maybe", 1, Form::Default),
    ("no", 0, Form::No),
    ("ifneedbe", 1, Form::Default),
    ("if need be", 1, Form::Default),
    ("true", 1, Form::Figure),
    ("false", 0, Form::Figure),
];
/// The end of the error for a word without a score.
pub(crate) const HINT: &str = "; give a word a value with --scores WORD=NUMBER";

#[derive(Clone, Debug, Default)]
pub(crate) struct Scores {
    pub given: Given,
    /// Whether `NA` is an empty cell, as in a file from R.
    pub takes_na: bool,
    /// The words whose worth the file shows, in lower case.
    pub inferred: Vec<(String, Value)>,
}

/// What `--scores` says.
#[derive(Clone, Debug, Default)]
pub(crate) enum Given {
    #[default]
    Default,
    Named(Vec<(String, Value)>),
    InOrder(Vec<Value>),
}

/// A cell that says that its pair must never be assigned.
pub(crate) fn is_conflict(word: &str) -> bool {
    is_among(word, &["conflict", "conflicts", "conflict of interest", "coi"])
}

/// What programs and people write for a missing answer.
pub(crate) fn is_missing(word: &str) -> bool {
    is_among(word, &["na", "n/a", "<na>", "null", "none", "-", "–", "unknown"])
}

/// What a cell of a column of ticks says.
pub(crate) fn tick(cell: &str) -> Option<bool> {
    match cell.to_lowercase().as_str() {
        "1" | "1.0" | "yes" | "y" | "true" | "t" | "x" | "ja" | "oui" | "sí" | "si" | "wahr"
        | "vrai" | "verdadero" => Some(true),
        "0" | "0.0" | "-0.0" | "no" | "n" | "false" | "f" | "nein" | "non" | "falsch" | "faux"
        | "falso" => Some(false),
        word => {
            let denied = ["no ", "not a ", "not "].iter().find_map(|no| word.strip_prefix(no));
            let is_denial = denied.is_some_and(|rest| is_conflict(rest) || rest == "conflicted");
            (is_denial || is_missing(word)).then_some(false)
        }
    }
}

/// A notice for the unknown words in a column that marks conflicts.
pub(crate) fn taken_for_conflicts<'a>(cells: impl Iterator<Item = &'a str>) -> Option<String> {
    let all = cited(cells.filter(|cell| !cell.is_empty()).unique().sorted());
    (!all.is_empty()).then(|| all + " was read as a conflict; 0 or no says that there is none")
}

impl Given {
    pub fn parse(list: &str) -> Result<Self> {
        let score = |text: &str| match text.trim() {
            text if is_conflict(text) => Ok(Value::CONFLICT),
            text => numbers::parse_signed(text, DecimalMark::Point)
                .or_else(|cause| bail!("", "{cause}")),
        };
        let named = |item: &String| {
            let Some((word, worth)) = item.rsplit_once('=') else {
                bail!("", "{item:?} is not of the form word=number");
            };
            let word = word.trim().to_lowercase();
            if numbers::is_plain(&word) && word != "nan" {
                let remedy = "for the points of ranks, list them, as in 10,5,1";
                bail!(
                    "",
                    "{word:?} is a number, and only words and categories take scores; {remedy}"
                );
            }
            Ok((word, score(worth)?))
        };
        let items =
            super::items(list, "").unwrap_or_else(|_| list.split(',').map(Into::into).collect());
        match list.contains('=') {
            _ if list.trim().is_empty() => bail!("", "it has no scores"),
            true => items.iter().map(named).try_collect().map(Self::Named),
            false => items.iter().map(|item| score(item)).try_collect().map(Self::InOrder),
        }
    }
}

impl Scores {
    /// What `--scores` itself says that a word is worth.
    pub fn stated(&self, word: &str) -> Option<Value> {
        let (index, value) = match &self.given {
            Given::Default => return None,
            Given::Named(scores) => {
                let word = word.to_lowercase();
                scores.iter().position(|one| one.0 == word).map(|at| (at, scores[at].1))?
            }
            Given::InOrder(scores) => {
                let index =
                    DEFAULTS[..3].iter().position(|one| one.0.eq_ignore_ascii_case(word))?;
                (index, *scores.get(index)?)
            }
        };
        Some(Value { form: Form::Word(index as u32), ..value })
    }

    pub fn of_word(&self, word: &str) -> Option<Value> {
        let is_it = |known: &str| known.chars().eq(word.chars().flat_map(char::to_lowercase));
        if let Some(value) = self.stated(word).or(is_conflict(word).then_some(Value::CONFLICT)) {
            return Some(value);
        } else if self.takes_na && word == "NA" {
            return Some(Value::default());
        } else if let Some(&(_, value)) = self.inferred.iter().find(|(known, _)| is_it(known)) {
            return if value.form == Form::No { self.of_word("no") } else { Some(value) };
        }
        match DEFAULTS.iter().find(|(known, ..)| known.eq_ignore_ascii_case(word)) {
            Some(&(_, worth, form)) => Some(Value::whole(worth, form)),
            None => ordinals::rank(word).map(|rank| Value::whole(rank, Form::Ordinal)),
        }
    }

    /// A cell's value. The error is the cause, without a place.
    pub fn of_cell(&self, cell: &str, mark: DecimalMark) -> Result<Value, String> {
        if let Some(value) = numbers::parse_plain(cell, mark).or_else(|| self.of_word(cell)) {
            return Ok(value);
        } else if cell.is_empty() {
            return Ok(Value::default());
        } else if let Some(minutes) = numbers::duration(cell) {
            return Ok(Value { form: Form::Duration, ..Value::number(minutes) });
        }
        numbers::parse_signed(cell, mark).map_err(|cause| match cell {
            _ if is_missing(cell) => {
                format!("{cause}; if it stands for no value, pass --scores '{cell}=0'")
            }
            _ if numbers::is_numeric(cell) || !cell.contains(char::is_alphabetic) => cause,
            _ => cause + HINT,
        })
    }

    /// A notice about the words of `--scores` that no cell used.
    pub fn unused(&self, is_used: impl Fn(usize) -> bool + Copy) -> Option<String> {
        match &self.given {
            Given::InOrder(scores) if !(0..scores.len()).any(is_used) => {
                Some("--scores has no effect: the values are not words, categories or ranks".into())
            }
            Given::Named(scores) if !(0..scores.len()).all(is_used) => {
                let unused = (0..scores.len()).filter(|&at| !is_used(at)).map(|at| &scores[at].0);
                Some(format!("--scores has no effect for {}, which no cell holds", cited(unused)))
            }
            _ => None,
        }
    }
}

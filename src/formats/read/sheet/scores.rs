//! What words, ranks and categories are worth.

use crate::formats::read::DecimalMark;
use crate::formats::read::sheet::{numbers, numbers::Form, numbers::Value, ordinals};
use crate::model::listing;
use std::collections::BTreeSet;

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
    ["conflict", "conflicts", "conflict of interest", "coi"]
        .iter()
        .any(|known| word.eq_ignore_ascii_case(known))
}

/// What programs and people write for a missing answer.
pub(crate) fn is_missing(word: &str) -> bool {
    ["na", "n/a", "<na>", "null", "none", "-", "–", "unknown"]
        .iter()
        .any(|one| word.eq_ignore_ascii_case(one))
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
    let words: BTreeSet<&str> = cells.filter(|cell| !cell.is_empty()).collect();
    let all = listing(words.iter().map(|word| format!("{word:?}")), 12);
    (!words.is_empty())
        .then(|| format!("{all} was read as a conflict; 0 or no says that there is none"))
}

fn score(text: &str) -> Result<Value, String> {
    match is_conflict(text) {
        true => Ok(Value::CONFLICT),
        false => numbers::parse_signed(text, DecimalMark::Point),
    }
}

impl Given {
    pub fn parse(list: &str) -> Result<Self, String> {
        let items =
            super::items(list).unwrap_or_else(|_| list.split(',').map(str::to_owned).collect());
        let items = items.iter().map(|item| item.trim());
        if list.trim().is_empty() {
            return Err("it has no scores".into());
        } else if !list.contains('=') {
            return items.map(score).collect::<Result<_, _>>().map(Self::InOrder);
        }
        let mut named: Vec<(String, Value)> = Vec::new();
        for item in items {
            let Some((word, worth)) = item.rsplit_once('=') else {
                return Err(format!("{item:?} is not of the form word=number"));
            };
            let word = word.trim().to_lowercase();
            if numbers::is_plain(&word) && word != "nan" {
                return Err(format!(
                    "{word:?} is a number, and only words and categories take scores; for the points of ranks, list them, as in 10,5,1"
                ));
            }
            named.push((word, score(worth.trim())?));
        }
        Ok(Self::Named(named))
    }
}

impl Scores {
    /// What `--scores` itself says that a word is worth, and the word's place there.
    pub fn stated(&self, word: &str) -> Option<(usize, Value)> {
        match &self.given {
            Given::Default => None,
            Given::Named(scores) => {
                let word = word.to_lowercase();
                let index = scores.iter().position(|(known, _)| *known == word)?;
                Some((index, scores[index].1))
            }
            Given::InOrder(scores) => {
                let is_word = |(known, ..): &(&str, u64, Form)| known.eq_ignore_ascii_case(word);
                let index = DEFAULTS[..3].iter().position(is_word)?;
                Some((index, *scores.get(index)?))
            }
        }
    }

    pub fn of_word(&self, word: &str) -> Option<Value> {
        if let Some((index, value)) = self.stated(word) {
            return Some(value.with_form(Form::Word(index as u32)));
        } else if is_conflict(word) {
            return Some(Value::CONFLICT);
        } else if self.takes_na && word == "NA" {
            return Some(Value::default());
        }
        let is_it = |known: &str| known.chars().eq(word.chars().flat_map(char::to_lowercase));
        if let Some(&(_, value)) = self.inferred.iter().find(|(known, _)| is_it(known)) {
            return if value.form == Form::No { self.of_word("no") } else { Some(value) };
        }
        match DEFAULTS.iter().find(|(known, ..)| known.eq_ignore_ascii_case(word)) {
            Some(&(_, worth, form)) => Some(Value::whole(worth).with_form(form)),
            None => ordinals::rank(word).map(|rank| Value::whole(rank).with_form(Form::Ordinal)),
        }
    }

    /// A cell's value. The error is the cause, without a place.
    pub fn of_cell(&self, cell: &str, mark: DecimalMark) -> Result<Value, String> {
        if let Some(value) = numbers::parse_plain(cell, mark).or_else(|| self.of_word(cell)) {
            return Ok(value);
        } else if cell.is_empty() {
            return Ok(Value::default());
        } else if let Some(minutes) = numbers::duration(cell) {
            return Ok(Value::number(minutes).with_form(Form::Duration));
        }
        numbers::parse_signed(cell, mark).map_err(|cause| {
            if is_missing(cell) {
                format!("{cause}; if it stands for no value, pass --scores '{cell}=0'")
            } else if numbers::is_numeric(cell) || !cell.contains(char::is_alphabetic) {
                cause
            } else {
                cause + HINT
            }
        })
    }

    /// A notice about the words of `--scores` that no cell used.
    pub fn unused(&self, is_used: impl Fn(usize) -> bool + Copy) -> Option<String> {
        match &self.given {
            Given::Default => None,
            Given::InOrder(scores) => (!(0..scores.len()).any(is_used)).then(|| {
                "--scores has no effect: the values are not words, categories or ranks".to_owned()
            }),
            Given::Named(scores) => {
                let unused = (0..scores.len()).filter(|&index| !is_used(index));
                let words: Vec<_> = unused.map(|index| format!("{:?}", scores[index].0)).collect();
                (!words.is_empty()).then(|| {
                    format!("--scores has no effect for {}, which no cell holds", words.join(", "))
                })
            }
        }
    }
}

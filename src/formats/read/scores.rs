//! What words and categories are worth.

use super::{DecimalMark, numbers};
use crate::model::Amount;

const DEFAULTS: [(&str, u64); 5] = [("yes", 2), ("maybe", 1), ("no", 0), ("true", 1), ("false", 0)];

#[derive(Clone, Debug, Default)]
pub(super) enum Scores {
    #[default]
    Default,
    Named(Vec<(String, Amount)>),
    InOrder(Vec<Amount>),
}

/// A cell that says that its pair must never be assigned.
pub(super) fn is_conflict(word: &str) -> bool {
    ["conflict", "conflicts", "conflict of interest", "coi"]
        .iter()
        .any(|known| word.eq_ignore_ascii_case(known))
}

impl Scores {
    pub fn parse(list: &str) -> Result<Self, String> {
        let items = list.split(',').map(str::trim);
        if !list.contains('=') {
            return items.map(Amount::parse).collect::<Result<_, _>>().map(Self::InOrder);
        }
        let named = |item: &str| {
            let (word, score) = item
                .rsplit_once('=')
                .ok_or_else(|| format!("{item:?} is not of the form word=number"))?;
            if numbers::is_plain(word.trim()) {
                return Err(format!(
                    "{:?} is a number, and only words and categories take scores",
                    word.trim()
                ));
            }
            Ok((word.trim().to_lowercase(), Amount::parse(score.trim())?))
        };
        items.map(named).collect::<Result<_, String>>().map(Self::Named)
    }

    pub fn of_word(&self, word: &str) -> Option<Amount> {
        let default = DEFAULTS.iter().position(|(known, _)| known.eq_ignore_ascii_case(word));
        let nothing = default.filter(|&index| DEFAULTS[index].1 == 0).map(|_| Amount::default());
        match self {
            Self::Default => default.map(|index| DEFAULTS[index].1.into()),
            Self::Named(scores) => scores
                .iter()
                .find(|(known, _)| *known == word.to_lowercase())
                .map(|found| found.1)
                .or(nothing),
            Self::InOrder(scores) => default
                .filter(|&index| index < 3)
                .and_then(|index| scores.get(index).copied())
                .or(nothing),
        }
    }

    /// Whether a cell is a word that stands for a value.
    pub fn is_word(&self, cell: &str) -> bool {
        is_conflict(cell) || self.of_word(cell).or(Self::Default.of_word(cell)).is_some()
    }

    /// A cell's value, or `None` for a conflict. The error is the cause, without a place.
    pub fn of_cell(&self, cell: &str, mark: DecimalMark) -> Result<Option<Amount>, String> {
        match self.of_word(cell) {
            _ if is_conflict(cell) => Ok(None),
            Some(score) => Ok(Some(score)),
            None if cell.is_empty() => Ok(Some(Amount::default())),
            None => numbers::parse(cell, mark).map(Some).map_err(|cause| {
                match numbers::is_numeric(cell) || !cell.starts_with(char::is_alphabetic) {
                    true => cause,
                    false => format!("{cause}; give a word a value with --scores WORD=NUMBER, or remove a column of remarks"),
                }
            }),
        }
    }

    pub fn note_unused(&self, notices: &mut Vec<String>) {
        if !matches!(self, Self::Default) {
            notices.push("--scores has no effect on this format".into());
        }
    }
}

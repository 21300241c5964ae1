//! Finds agents and goods by name, despite case and spacing where that is unambiguous.

use crate::formats::printable;
use crate::formats::read::{cited, questions};
use crate::model::{Instance, Names, Result};
use foldhash::HashMap;
use itertools::Itertools;
use std::borrow::Cow;
use std::cell::OnceCell;
use unicode_normalization::UnicodeNormalization;

/// A name without its case, its spaces and the encoding of its accents.
pub(crate) fn loose(name: &str) -> String {
    name.replace(char::is_whitespace, "").nfkc().flat_map(char::to_lowercase).collect()
}

pub(crate) struct Lookup<'a> {
    names: &'a Names,
    pub noun: &'static str,
    exact: HashMap<&'a str, usize>,
    /// Built at the first miss. Reports escape control characters, so both spellings are keys.
    near: OnceCell<std::collections::HashMap<String, Vec<usize>>>,
}

impl<'a> Lookup<'a> {
    /// Those of the agents and of the goods.
    pub fn both(instance: &'a Instance) -> [Self; 2] {
        [Self::agents(instance), Self::goods(instance)]
    }

    pub fn agents(instance: &'a Instance) -> Self {
        Self::new(&instance.agent_names, "agent")
    }

    pub fn goods(instance: &'a Instance) -> Self {
        Self::new(&instance.good_names, "good")
    }

    pub fn new(names: &'a Names, noun: &'static str) -> Self {
        let listed = if let Names::Listed(names) = names { &names[..] } else { &[] };
        let exact = listed.iter().map(String::as_str).zip(0..).collect();
        Self { names, noun, exact, near: OnceCell::new() }
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// Whether some name is a whole number, so that a number cannot be taken for an index.
    pub fn has_numbers(&self) -> bool {
        matches!(self.names, Names::FromOne(_))
            || self.exact.keys().any(|name| name.parse::<usize>().is_ok())
    }

    fn matches(&self, name: &str) -> Vec<usize> {
        let Names::Listed(names) = self.names else {
            let first = usize::from(matches!(self.names, Names::FromOne(_)));
            let index = name.trim().parse().ok().and_then(|one: usize| one.checked_sub(first));
            return index.filter(|&index| index < self.len()).into_iter().collect();
        };
        if let Some(&index) = self.exact.get(name) {
            return vec![index];
        }
        let keys = |name| [loose(name), loose(&printable(name))].into_iter().dedup();
        let entries =
            names.iter().zip(0..).flat_map(|(name, at)| keys(name).map(move |key| (key, at)));
        let near = self.near.get_or_init(|| entries.into_group_map());
        // A good may come with its form's question, and pandas may have made a float of a number.
        let short = questions::split(name).map(|(_, row)| row).or(name.strip_suffix(".0"));
        let found = near.get(&loose(name)).or_else(|| near.get(&loose(short?)));
        found.cloned().unwrap_or_default()
    }

    pub fn name(&self, index: usize) -> Cow<'_, str> {
        self.names.get(index)
    }

    /// The names at these indexes, for a message.
    pub fn cited(&self, indexes: impl IntoIterator<Item = usize>) -> String {
        cited(indexes.into_iter().map(|index| self.name(index)))
    }

    /// The index of a name, if it has just one.
    pub fn index(&self, name: &str) -> Option<usize> {
        self.exact.get(name).copied().or_else(|| self.matches(name).into_iter().exactly_one().ok())
    }

    pub fn knows(&self, name: &str) -> bool {
        !self.matches(name).is_empty()
    }

    /// The index of a name. The error is the cause, without a place.
    pub fn find(&self, name: &str) -> Result<usize, String> {
        let (noun, known) = (self.noun, |index| self.name(index));
        let more = match self.matches(name)[..] {
            [index] => return Ok(index),
            [one, other, ..] => {
                let both = format!("{:?} or {:?}", known(one), known(other));
                return Err(format!("the {noun} {name:?} is ambiguous: it may be {both}"));
            }
            _ if !matches!(self.names, Names::Listed(_)) => {
                Some(format!("; the {} {noun}s are numbered from {}", self.len(), known(0)))
            }
            _ => self.nearest(name).map(|index| format!("; did you mean {:?}?", known(index))),
        };
        Err(format!("unknown {noun} {name:?}{}", more.unwrap_or_default()))
    }

    /// As [`find`](Self::find), for a file whose names may have been left out of the values.
    pub fn find_listed(&self, name: &str) -> Result<usize, String> {
        self.find(name).map_err(|cause| match self.knows(name) || name.is_empty() {
            true => cause,
            false => format!("{cause} ({})", self.roster_hint()),
        })
    }

    pub fn roster_hint(&self) -> String {
        format!("to take part without values, a name must be on the roster, --{}s FILE", self.noun)
    }

    /// The name of which this may be a misspelling.
    pub fn nearest(&self, name: &str) -> Option<usize> {
        let Names::Listed(names) = self.names else { return None };
        let wanted = loose(name);
        let close = (0..names.len()).filter(|&index| names[index].len().max(name.len()) < 200);
        let distance = |index: usize| strsim::osa_distance(&loose(&names[index]), &wanted);
        let (distance, index) = close.map(|index| (distance(index), index)).min()?;
        (distance <= wanted.chars().count().div_ceil(3)).then_some(index)
    }

    /// The index of each of these names. Those that are unknown get the next ones, and are returned.
    pub fn place_all(
        &self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<(Vec<usize>, Vec<String>)> {
        let (mut added, mut places) = (Vec::new(), HashMap::default());
        let mut place = |name: &str| match self.knows(name) {
            true => self.find(name).or_else(|cause| bail!("", "{cause}")),
            false => Ok(*places.entry(loose(name)).or_insert_with(|| {
                added.push(name.to_owned());
                self.len() + added.len() - 1
            })),
        };
        Ok((names.into_iter().map(|name| place(name.as_ref())).try_collect()?, added))
    }

    /// The known names, and after them these.
    pub fn followed_by(&self, added: Vec<String>) -> Result<Names> {
        match added.is_empty() {
            true => Ok(self.names.clone()),
            false => {
                numbered(self.names.iter().map(Cow::into_owned).chain(added).collect(), self.noun)
            }
        }
    }
}

/// Names that a message can point to only by their number.
pub(crate) fn numbered(names: Vec<String>, noun: &str) -> Result<Names> {
    Names::listed(names, noun, |index| format!("name {}", index + 1))
}

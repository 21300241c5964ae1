//! Finds agents and goods by name, despite case and spacing where that is unambiguous.

use crate::formats::printable;
use crate::formats::read::roles::questions;
use crate::model::{Instance, Names};
use std::{borrow::Cow, cell::OnceCell, collections::HashMap};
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
    near: OnceCell<HashMap<String, Vec<usize>>>,
}

impl<'a> Lookup<'a> {
    pub fn agents(instance: &'a Instance) -> Self {
        Self::new(&instance.agent_names, "agent")
    }

    pub fn goods(instance: &'a Instance) -> Self {
        Self::new(&instance.good_names, "good")
    }

    pub fn new(names: &'a Names, noun: &'static str) -> Self {
        let exact = match names {
            Names::Indexes(_) | Names::FromOne(_) => HashMap::new(),
            Names::Listed(names) => names.iter().map(String::as_str).zip(0..).collect(),
        };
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
            let index =
                name.trim().parse().ok().and_then(|number: usize| number.checked_sub(first));
            return index.filter(|&index| index < self.len()).into_iter().collect();
        };
        if let Some(&index) = self.exact.get(name) {
            return vec![index];
        }
        let near = self.near.get_or_init(|| {
            let mut near: HashMap<String, Vec<usize>> = HashMap::new();
            for (index, name) in names.iter().enumerate() {
                let mut keys = vec![loose(name), loose(&printable(name))];
                keys.dedup();
                keys.into_iter().for_each(|key| near.entry(key).or_default().push(index));
            }
            near
        });
        // A good may come with its form's question, and pandas may have made a float of a number.
        let short = questions::split(name).map(|(_, row)| row).or(name.strip_suffix(".0"));
        let found = near.get(&loose(name)).or_else(|| near.get(&loose(short?)));
        found.cloned().unwrap_or_default()
    }

    pub fn name(&self, index: usize) -> Cow<'_, str> {
        self.names.get(index)
    }

    /// The index of a name, if it has just one.
    pub fn index(&self, name: &str) -> Option<usize> {
        self.exact.get(name).copied().or_else(|| match self.matches(name)[..] {
            [index] => Some(index),
            _ => None,
        })
    }

    pub fn knows(&self, name: &str) -> bool {
        !self.matches(name).is_empty()
    }

    /// The index of a name. The error is the cause, without a place.
    pub fn find(&self, name: &str) -> Result<usize, String> {
        let noun = self.noun;
        match (&self.matches(name)[..], self.names) {
            (&[index], _) => Ok(index),
            (&[one, other, ..], names) => Err(format!(
                "the {noun} {name:?} is ambiguous: it may be {:?} or {:?}",
                names.get(one),
                names.get(other)
            )),
            (_, Names::Listed(names)) => {
                let guess =
                    self.nearest(name).map(|index| format!("; did you mean {:?}?", names[index]));
                Err(format!("unknown {noun} {name:?}{}", guess.unwrap_or_default()))
            }
            (_, names) => Err(format!(
                "unknown {noun} {name:?}; the {} {noun}s are numbered from {}",
                names.len(),
                names.get(0)
            )),
        }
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
        let (distance, index) = close
            .map(|index| (strsim::osa_distance(&loose(&names[index]), &wanted), index))
            .min()?;
        (distance <= wanted.chars().count().div_ceil(3)).then_some(index)
    }
}

//! Finds agents and goods by name, despite case and spacing where that is unambiguous.

use crate::formats::printable;
use crate::model::{Instance, Names};
use std::{cell::OnceCell, collections::HashMap};
use unicode_normalization::UnicodeNormalization;

/// A name without its case, its spaces and the encoding of its accents.
pub(super) fn loose(name: &str) -> String {
    name.replace(char::is_whitespace, "").nfkc().flat_map(char::to_lowercase).collect()
}

pub(super) struct Lookup<'a> {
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

    fn new(names: &'a Names, noun: &'static str) -> Self {
        let exact = match names {
            Names::Indexes(_) => HashMap::new(),
            Names::Listed(names) => names.iter().map(String::as_str).zip(0..).collect(),
        };
        Self { names, noun, exact, near: OnceCell::new() }
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// Whether some name is a whole number, so that a number cannot be taken for an index.
    pub fn has_numbers(&self) -> bool {
        self.exact.keys().any(|name| name.parse::<usize>().is_ok())
    }

    fn matches(&self, name: &str) -> Vec<usize> {
        let Names::Listed(names) = self.names else {
            return name
                .trim()
                .parse()
                .ok()
                .filter(|&index| index < self.len())
                .into_iter()
                .collect();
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
        near.get(&loose(name)).cloned().unwrap_or_default()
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
            (_, Names::Indexes(count)) => {
                Err(format!("unknown {noun} {name:?}; the {count} {noun}s are numbered from 0"))
            }
            (_, Names::Listed(names)) => {
                let wanted = loose(name);
                let close = names.iter().filter(|known| known.len().max(name.len()) < 200);
                let nearest = close
                    .map(|known| (strsim::osa_distance(&loose(known), &wanted), known))
                    .min_by_key(|found| found.0);
                let guess =
                    nearest.filter(|&(distance, _)| distance <= wanted.chars().count().div_ceil(3));
                Err(format!(
                    "unknown {noun} {name:?}{}",
                    guess.map_or(String::new(), |(_, known)| format!("; did you mean {known:?}?"))
                ))
            }
        }
    }
}

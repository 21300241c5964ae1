use super::{Error, Result};
use std::{borrow::Cow, collections::HashMap, sync::Arc};

/// The names of the agents, or of the goods. Indexes stand in for names and take no memory.
#[derive(Clone, Debug, Eq)]
pub(crate) enum Names {
    Indexes(usize),
    /// Numbers as PrefLib counts.
    FromOne(usize),
    Listed(Arc<[String]>),
}

/// Where the counting starts is a matter of display: what has no names is the same either way.
impl PartialEq for Names {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Listed(one), Self::Listed(other)) => one == other,
            (Self::Listed(_), _) | (_, Self::Listed(_)) => false,
            _ => self.len() == other.len(),
        }
    }
}

impl Names {
    /// Refuses an empty or repeated name. `place` describes the name at an index.
    pub fn listed(names: Vec<String>, noun: &str, place: impl Fn(usize) -> String) -> Result<Self> {
        let mut seen = HashMap::with_capacity(names.len());
        for (index, name) in names.iter().enumerate() {
            if name.trim().is_empty() {
                return Err(Error::input(place(index), format!("the {noun} has no name")));
            }
            if let Some(first) = seen.insert(name.as_str(), index) {
                let cause = format!("duplicate {noun} name {name:?}, also at {}", place(first));
                return Err(Error::input(place(index), cause));
            }
        }
        Ok(Self::Listed(names.into()))
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Indexes(count) | Self::FromOne(count) => *count,
            Self::Listed(names) => names.len(),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Cow<'_, str>> {
        (0..self.len()).map(|index| self.get(index))
    }

    pub fn get(&self, index: usize) -> Cow<'_, str> {
        match self {
            Self::Listed(names) if index < names.len() => Cow::Borrowed(&names[index]),
            Self::FromOne(_) => Cow::Owned(index.saturating_add(1).to_string()),
            _ => Cow::Owned(index.to_string()),
        }
    }
}

/// The first `most` items with commas between them, and a count of the rest.
pub(crate) fn listing<T: AsRef<str>>(
    items: impl ExactSizeIterator<Item = T>,
    most: usize,
) -> String {
    let rest = items.len().saturating_sub(most);
    let shown: Vec<String> = items.take(most).map(|item| item.as_ref().to_owned()).collect();
    match rest {
        0 => shown.join(", "),
        _ => format!("{} and {rest} more", shown.join(", ")),
    }
}

//! JSON read one level at a time. Numbers keep their exact digits, and keys their order and repeats.

use crate::formats::read::roles::lookup::Lookup;
use crate::formats::read::sheet::{numbers, numbers::Value, scores::Scores};
use crate::formats::read::{DecimalMark, at_line};
use crate::model::{Amount, Error, Result};
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

/// A value that has not been looked into, and the document that it is part of.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    text: &'a str,
    document: &'a str,
}

/// A member of an object, with its key, or of an array.
pub type Member<'a> = (Option<String>, Node<'a>);

struct Entries;

impl<'a> Visitor<'a> for Entries {
    type Value = Vec<(String, &'a RawValue)>;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

impl<'a> Node<'a> {
    pub fn parse(document: &'a str) -> Result<Self> {
        let root: &RawValue = serde_json::from_str(document).map_err(|error| {
            // Python writes these, though JSON has no such numbers.
            let line = document.lines().nth(error.line().saturating_sub(1)).unwrap_or("");
            let cause =
                match line.as_bytes().get(error.column().saturating_sub(1)..).unwrap_or_default() {
                    [b'N', b'a', b'N', ..] => "the value is NaN, not a number".to_owned(),
                    [b'I', b'n', b'f', ..] => "the value is infinite".to_owned(),
                    _ => format!(
                        "this is not valid JSON: {}",
                        error.to_string().split(" at line").next().unwrap_or("")
                    ),
                };
            Error::input(format!("line {}, column {}", error.line(), error.column()), cause)
        })?;
        Ok(Self { text: root.get(), document })
    }

    /// Where the value starts in the document.
    pub fn offset(&self) -> usize {
        self.text.as_ptr() as usize - self.document.as_ptr() as usize
    }

    pub fn line(&self) -> usize {
        1 + self.document[..self.offset()].matches('\n').count()
    }

    pub fn invalid(&self, cause: impl ToString) -> Error {
        at_line(self.line(), cause)
    }

    /// A string's contents, unless it is a number in quotes.
    pub fn word(&self) -> Option<String> {
        self.text
            .starts_with('"')
            .then(|| self.name().ok())?
            .filter(|text| !numbers::is_plain(text.trim()))
    }

    /// The value as a cell of a table would have it.
    pub fn cell(&self) -> Result<String> {
        match self.text {
            "null" => Ok(String::new()),
            _ if self.is_collection() => Err(self.expected("a name or a number")),
            text if text.starts_with('"') => self.name(),
            text => Ok(text.to_owned()),
        }
    }

    pub fn is_null(&self) -> bool {
        self.text == "null"
    }

    pub fn is_object(&self) -> bool {
        self.text.starts_with('{')
    }

    pub fn is_collection(&self) -> bool {
        self.text.starts_with(['{', '['])
    }

    fn expected(&self, what: &str) -> Error {
        self.invalid(format!(
            "expected {what}, and found {}",
            self.text.chars().take(30).collect::<String>()
        ))
    }

    pub fn members(&self) -> Result<Vec<Member<'a>>> {
        let node = |raw: &'a RawValue| Self { text: raw.get(), ..*self };
        let members = match self.text.as_bytes()[0] {
            b'{' => (serde_json::Deserializer::from_str(self.text).deserialize_map(Entries)).map(
                |entries| entries.into_iter().map(|(key, raw)| (Some(key), node(raw))).collect(),
            ),
            b'[' => serde_json::from_str::<Vec<&RawValue>>(self.text)
                .map(|items| items.into_iter().map(|raw| (None, node(raw))).collect()),
            _ => return Err(self.expected("a list or an object")),
        };
        members.map_err(|error| self.invalid(error))
    }

    /// The members with the index that each one's key, or else its position, stands for.
    pub fn indexed(&self, lookup: &Lookup) -> Result<Vec<(usize, Self)>> {
        let members = self.members()?;
        if !self.is_object() && members.len() != lookup.len() {
            return Err(self.invalid(format!(
                "the list has {} entries for {} {}s",
                members.len(),
                lookup.len(),
                lookup.noun
            )));
        }
        let mut seen = vec![false; lookup.len()];
        let resolve = |(position, (key, node)): (usize, Member<'a>)| {
            let index = key
                .as_ref()
                .map_or(Ok(position), |key| lookup.find(key))
                .map_err(|cause| node.invalid(cause))?;
            match std::mem::replace(&mut seen[index], true) {
                true => Err(node.invalid(format!(
                    "duplicate {} {:?}",
                    lookup.noun,
                    key.unwrap_or_default()
                ))),
                false => Ok((index, node)),
            }
        };
        members.into_iter().enumerate().map(resolve).collect()
    }

    /// A string's contents, or a number's digits.
    pub fn name(&self) -> Result<String> {
        match self.text.as_bytes()[0] {
            b'"' => serde_json::from_str(self.text).map_err(|error| self.invalid(error)),
            b'0'..=b'9' => Ok(self.text.to_owned()),
            _ => Err(self.expected("a name")),
        }
    }

    /// The goods in a list. Numbers are indexes, unless some goods have numbers as names.
    pub fn goods(&self, lookup: &Lookup, by_index: bool) -> Result<Vec<usize>> {
        if self.is_object() {
            return Err(self.expected("a list of goods"));
        }
        let find = |(_, node): Member| match node
            .text
            .parse()
            .ok()
            .filter(|&index| by_index && index < lookup.len())
        {
            Some(index) => Ok(index),
            // OpenReview's matcher has an object for each reviewer.
            None if node.is_object() => {
                let user = field(&node.members()?, "user").unwrap_or(node);
                lookup.find(&user.name()?).map_err(|cause| user.invalid(cause))
            }
            None => lookup.find(&node.name()?).map_err(|cause| node.invalid(cause)),
        };
        self.members()?.into_iter().map(find).collect()
    }

    /// A number, bare or in quotes, or a word with a score. `null` is an empty cell. The error is
    /// the cause, without a place.
    pub(crate) fn value(&self, scores: &Scores) -> Result<Value, String> {
        match self.text {
            "null" => Ok(Value::default()),
            _ if self.is_collection() => {
                Err("expected a number, and found a list or an object".into())
            }
            text => match numbers::parse_plain(text.trim_matches('"').trim(), DecimalMark::Point) {
                Some(value) => Ok(value),
                None => {
                    let word = self.cell().map_err(|error| error.to_string())?;
                    scores
                        .of_word(word.trim())
                        .map_or_else(|| Amount::parse(word.trim()).map(Value::number), Ok)
                }
            },
        }
    }

    pub fn count(&self) -> Result<u32> {
        let amount = match self.text {
            "true" | "false" => Ok(u64::from(self.text == "true").into()),
            _ if self.is_collection() => return Err(self.expected("a number")),
            text => Amount::parse(text.trim_matches('"').trim()),
        };
        amount.and_then(numbers::whole_count).map_err(|cause| self.invalid(cause))
    }
}

pub fn field<'a>(members: &[Member<'a>], key: &str) -> Option<Node<'a>> {
    let found = members.iter().find(|member| member.0.as_deref() == Some(key));
    found.map(|member| member.1).filter(|node| !node.is_null())
}

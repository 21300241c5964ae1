//! JSON read one level at a time. Numbers keep their exact digits, and keys their order and repeats.

use crate::formats::read::{DecimalMark, Reader, Scores, Value, numbers};
use crate::model::{Amount, Error, Result};
use itertools::Itertools;
use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

/// A value that has not been looked into, and the document that it is part of. As the place of a
/// message, it is written `line 7`.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    pub text: &'a str,
    document: &'a str,
}

/// A member of an object, with its key, or of an array.
pub(crate) type Member<'a> = (Option<String>, Node<'a>);

impl std::fmt::Display for Node<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "line {}", self.line())
    }
}

impl<'a> Visitor<'a> for Node<'a> {
    type Value = Vec<Member<'a>>;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a list or an object")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let entries = std::iter::from_fn(|| map.next_entry::<_, &RawValue>().transpose());
        entries.map_ok(|(key, raw)| (Some(key), Self { text: raw.get(), ..self })).try_collect()
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        let items = std::iter::from_fn(|| list.next_element::<&RawValue>().transpose());
        items.map_ok(|raw| (None, Self { text: raw.get(), ..self })).try_collect()
    }
}

impl<'a> Node<'a> {
    pub fn parse(document: &'a str) -> Result<Self> {
        let error = match serde_json::from_str::<&RawValue>(document) {
            Ok(root) => return Ok(Self { text: root.get(), document }),
            Err(error) => error,
        };
        let place = format!("line {}, column {}", error.line(), error.column());
        let line = document.lines().nth(error.line().saturating_sub(1)).unwrap_or("");
        let cause = error.to_string();
        match line.as_bytes().get(error.column().saturating_sub(1)..).unwrap_or_default() {
            // Python writes these, though JSON has no such numbers.
            [b'N', b'a', b'N', ..] => bail!(place, "the value is NaN, not a number"),
            [b'I', b'n', b'f', ..] => bail!(place, "the value is infinite"),
            _ => bail!(
                place,
                "this is not valid JSON: {}",
                cause.split(" at line").next().unwrap_or("")
            ),
        }
    }

    /// Where the value starts in the document.
    pub fn offset(&self) -> usize {
        self.text.as_ptr() as usize - self.document.as_ptr() as usize
    }

    pub fn line(&self) -> u32 {
        1 + self.document[..self.offset()].matches('\n').count() as u32
    }

    pub fn is_object(&self) -> bool {
        self.text.starts_with('{')
    }

    pub fn is_collection(&self) -> bool {
        self.text.starts_with(['{', '['])
    }

    fn expected<T>(&self, what: &str) -> Result<T> {
        bail!(self, "expected {what}, and found {:.30}", self.text)
    }

    /// Gives a cause this value's place.
    pub fn placed<T>(&self, result: Result<T, impl ToString>) -> Result<T> {
        result.map_err(|cause| Error::input(self, cause))
    }

    pub fn members(&self) -> Result<Vec<Member<'a>>> {
        match self.is_collection() {
            true => {
                self.placed(serde_json::Deserializer::from_str(self.text).deserialize_any(*self))
            }
            false => self.expected("a list or an object"),
        }
    }

    /// The members of what must be a list.
    pub fn items(&self, what: &str) -> Result<Vec<Self>> {
        let members = if self.is_object() { self.expected(what) } else { self.members() };
        Ok(members?.into_iter().map(|member| member.1).collect())
    }

    /// The keys of an object, or the names in a list.
    pub fn names(&self) -> Result<Vec<String>> {
        self.members()?.into_iter().map(|(key, node)| key.map_or_else(|| node.name(), Ok)).collect()
    }

    /// A string's contents, or a number's digits.
    pub fn name(&self) -> Result<String> {
        match self.text.as_bytes()[0] {
            b'"' => self.placed(serde_json::from_str(self.text)),
            b'0'..=b'9' => Ok(self.text.to_owned()),
            _ => self.expected("a name"),
        }
    }

    /// The value as a cell of a table would have it.
    pub fn cell(&self) -> Result<String> {
        match self.text {
            "null" => Ok(String::new()),
            _ if self.is_collection() => self.expected("a name or a number"),
            text if text.starts_with('"') => self.name(),
            text => Ok(text.to_owned()),
        }
    }

    /// Whether this is a string that is not meant as a value.
    pub fn is_text(&self, reader: &Reader) -> bool {
        self.text.starts_with('"') && self.name().is_ok_and(|text| reader.is_text(&text))
    }

    /// A number, bare or in quotes, or a word with a score. `null` is an empty cell. The error is
    /// the cause, without a place.
    pub fn value(&self, scores: &Scores) -> Result<Value, String> {
        let plain = numbers::parse_plain(self.text.trim_matches('"').trim(), DecimalMark::Point);
        if let Some(value) = plain.or((self.text == "null").then(Value::default)) {
            return Ok(value);
        }
        let word = self.cell().or(Err("expected a number, and found a list or an object"))?;
        scores
            .of_word(word.trim())
            .map_or_else(|| Amount::parse(word.trim()).map(Value::number), Ok)
    }

    pub fn amount(&self) -> Result<Amount> {
        match self.text {
            "true" | "false" => Ok(u64::from(self.text == "true").into()),
            _ if self.is_collection() => self.expected("a number"),
            text => self.placed(Amount::parse(text.trim_matches('"').trim())),
        }
    }

    pub fn count(&self) -> Result<u32> {
        self.placed(numbers::whole_count(self.amount()?))
    }
}

pub(crate) fn field<'a>(members: &[Member<'a>], key: &str) -> Option<Node<'a>> {
    let found = members.iter().find(|member| member.0.as_deref() == Some(key));
    found.map(|member| member.1).filter(|node| node.text != "null")
}

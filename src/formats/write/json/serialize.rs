//! The JSON report's own tree in serde's data model, so that the two cannot differ.

use super::value::Json;
use super::{Report, document};
use serde::ser::{Error, Serialize, Serializer};
use std::cell::Cell;

impl Serialize for Report<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Node::new(document(self)).serialize(serializer)
    }
}

/// A part of the tree, which is made as it is visited, and so can be visited only once.
struct Node<'a>(Cell<Option<Json<'a>>>);

impl<'a> Node<'a> {
    fn new(json: Json<'a>) -> Self {
        Self(Cell::new(Some(json)))
    }
}

impl Serialize for Node<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0.take().ok_or_else(|| S::Error::custom("a part was serialized twice"))? {
            Json::Literal(literal) => serialize_literal(&literal, serializer),
            Json::Text(text) => serializer.serialize_str(&text),
            Json::Agent(name) => serializer.serialize_newtype_struct("Agent", &*name),
            Json::Good(name) => serializer.serialize_newtype_struct("Good", &*name),
            // Binary formats need each length first.
            Json::List(items) => serializer.collect_seq(items.map(Self::new).collect::<Vec<_>>()),
            Json::Object(members) => {
                let members = members.map(|(key, value)| (Self::new(key), Self::new(value)));
                serializer.collect_map(members.collect::<Vec<_>>())
            }
        }
    }
}

fn serialize_literal<S: Serializer>(literal: &str, serializer: S) -> Result<S::Ok, S::Error> {
    if literal == "null" {
        serializer.serialize_none()
    } else if let Ok(holds) = literal.parse() {
        serializer.serialize_bool(holds)
    } else if let Ok(whole) = literal.parse() {
        serializer.serialize_i64(whole)
    } else if let Ok(whole) = literal.parse() {
        serializer.serialize_u64(whole)
    } else if let Ok(whole) = literal.parse() {
        serializer.serialize_i128(whole)
    } else {
        serializer.serialize_f64(literal.parse().map_err(S::Error::custom)?)
    }
}

//! JSON that is written as it is made, so that ten million goods need no tree in memory, and
//! whose numbers are exact decimals, which serde's data model has no place for.

use crate::formats::escape::is_hidden;
use std::borrow::Cow;
use std::io::{Result, Write};

pub enum Json<'a> {
    /// A number, `true`, `false` or `null`.
    Literal(String),
    Text(Cow<'a, str>),
    /// Names are written as text, and serialized with their kind.
    Agent(Cow<'a, str>),
    Good(Cow<'a, str>),
    List(Box<dyn Iterator<Item = Json<'a>> + 'a>),
    Object(Box<dyn Iterator<Item = (Json<'a>, Json<'a>)> + 'a>),
}

impl<'a> From<&'a str> for Json<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Json<'_> {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

impl<'a> From<Cow<'a, str>> for Json<'a> {
    fn from(text: Cow<'a, str>) -> Self {
        Self::Text(text)
    }
}

pub fn literal<'a>(value: impl ToString) -> Json<'a> {
    Json::Literal(value.to_string())
}

pub fn null<'a>() -> Json<'a> {
    literal("null")
}

pub fn text<'a>(value: impl ToString) -> Json<'a> {
    Json::Text(value.to_string().into())
}

pub fn list<'a>(items: impl IntoIterator<Item = Json<'a>> + 'a) -> Json<'a> {
    Json::List(Box::new(items.into_iter()))
}

pub fn object<'a, K: Into<Json<'a>>>(
    members: impl IntoIterator<Item = (K, Json<'a>)> + 'a,
) -> Json<'a> {
    Json::Object(Box::new(members.into_iter().map(|(key, value)| (key.into(), value))))
}

fn write_text(text: &str, out: &mut dyn Write) -> Result<()> {
    if text.is_ascii() && !text.contains('\x7f') {
        return Ok(serde_json::to_writer(out, text)?);
    }
    let escape = |one: char| {
        if is_hidden(one) { format!("\\u{:04x}", u32::from(one)) } else { one.to_string() }
    };
    out.write_all(serde_json::to_string(text)?.chars().map(escape).collect::<String>().as_bytes())
}

impl Json<'_> {
    /// The members of the two outer levels of objects get a line each.
    pub fn write(self, depth: usize, out: &mut dyn Write) -> Result<()> {
        match self {
            Self::Literal(text) => out.write_all(text.as_bytes()),
            Self::Text(text) | Self::Agent(text) | Self::Good(text) => write_text(&text, out),
            Self::List(items) => {
                out.write_all(b"[")?;
                for (index, item) in items.enumerate() {
                    out.write_all(if index > 0 { b", " } else { b"" })?;
                    item.write(2, out)?;
                }
                out.write_all(b"]")
            }
            Self::Object(members) => {
                let (before, between, after) =
                    [("\n  ", ",\n  ", "\n"), ("\n    ", ",\n    ", "\n  "), ("", ", ", "")]
                        [depth.min(2)];
                let mut any = false;
                out.write_all(b"{")?;
                for (key, value) in members {
                    out.write_all(
                        if std::mem::replace(&mut any, true) { between } else { before }.as_bytes(),
                    )?;
                    key.write(depth, out)?;
                    out.write_all(b": ")?;
                    value.write(depth + 1, out)?;
                }
                write!(out, "{}}}", if any { after } else { "" })
            }
        }
    }
}

//! A request from JSON, for a front door that has no file system.

use super::{Field, Request, Setting, flag};
use crate::formats::Source;
use crate::model::{Error, Result};
use serde_json::{Map, Value};

impl Request<'_> {
    /// Reads an object with a member for each option that is [set](Self::set). A file is given by
    /// its contents, as `{"name": …, "text": …}`, and `null` counts as not given. The member
    /// `files` lists those that limits name.
    ///
    /// ```
    /// let json = r#"{"values": {"name": "a.csv", "text": "4,2\n1,3"}, "quota": 1, "fill": true}"#;
    /// let request = evenhand::Request::from_json(json)?;
    /// assert_eq!(request.command(), "evenhand allocate a.csv --fill --quota 1");
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn from_json(json: &str) -> Result<Self> {
        let members: Map<String, Value> =
            serde_json::from_str(json).map_err(|error| Error::input("the request", error))?;
        let mut request = Self::new();
        for (name, value) in members.into_iter().filter(|(_, value)| !value.is_null()) {
            let malformed = || {
                Error::input(
                    flag(&name),
                    "a file has just a name and a text, and a list has no null",
                )
            };
            match setting(value).ok_or_else(malformed)? {
                files if name == "files" => request
                    .open_among(Field::parse(files).map_err(|cause| Error::input(&name, cause))?),
                setting => request.set(&name, setting)?,
            }
        }
        Ok(request)
    }
}

fn setting(value: Value) -> Option<Setting> {
    Some(match value {
        Value::Null => return None,
        Value::Bool(is_on) => Setting::Switch(is_on),
        Value::Number(number) => Setting::Number(number.to_string()),
        Value::String(text) => Setting::Text(text),
        Value::Array(items) => {
            Setting::List(items.into_iter().map(setting).collect::<Option<_>>()?)
        }
        Value::Object(mut file) => match (file.remove("name")?, file.remove("text")?) {
            (Value::String(name), Value::String(text)) if file.is_empty() => {
                Source::bytes(name, text).into()
            }
            _ => return None,
        },
    })
}

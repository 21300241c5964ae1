//! The values that options are set to, and the types of field that they become.

use super::Backend;
use crate::allocate::Method;
use crate::fairness::Property;
use crate::formats::{Count, DecimalMark, Layout, Repeats, Source, Totals, Unlisted};
use crate::model::{Allocation, Amount, Error};

/// What an option of a [`Request`](super::Request) is set to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Setting {
    /// Yes or no.
    Switch(bool),
    /// A number as programs write it, with a point before any decimals.
    Number(String),
    /// What would follow the flag. An amount in it is read by the values' decimal mark.
    Text(String),
    /// A file, or its contents.
    File(Source),
    /// For `allocation`: each agent's goods, by position.
    Bundles(Allocation),
    /// Several settings, as from a flag that is repeated.
    List(Vec<Setting>),
}

impl From<bool> for Setting {
    fn from(is_on: bool) -> Self {
        Self::Switch(is_on)
    }
}

impl From<u64> for Setting {
    fn from(number: u64) -> Self {
        Self::Number(number.to_string())
    }
}

impl From<&str> for Setting {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<Source> for Setting {
    fn from(source: Source) -> Self {
        Self::File(source)
    }
}

impl Setting {
    /// What follows the flag in a command, for each time that it is given.
    pub(super) fn words(&self) -> Vec<String> {
        vec![match self {
            Self::Switch(is_on) => if *is_on { "yes" } else { "no" }.into(),
            Self::Number(text) | Self::Text(text) => text.clone(),
            Self::File(source) => source.name().into(),
            Self::Bundles(_) => "FILE".into(),
            Self::List(items) => return items.iter().flat_map(Self::words).collect(),
        }]
    }

    fn mismatch<T>(&self, expected: &str) -> Result<T, String> {
        let found = match self {
            Self::Switch(_) => "true or false".into(),
            Self::Number(number) => format!("the number {number}"),
            Self::Text(text) => format!("the text {text:?}"),
            Self::File(_) => "a file".into(),
            Self::Bundles(_) => "bundles".into(),
            Self::List(_) => "a list".into(),
        };
        Err(format!("it takes {expected}, and not {found}"))
    }
}

/// The type of an option's field.
pub(super) trait Field: Sized {
    /// The error is the cause, without a place.
    fn parse(setting: Setting) -> Result<Self, String>;
}

impl<T: Field> Field for Option<T> {
    fn parse(setting: Setting) -> Result<Self, String> {
        T::parse(setting).map(Some)
    }
}

impl<T: Field> Field for Vec<T> {
    fn parse(setting: Setting) -> Result<Self, String> {
        match setting {
            Setting::List(items) => items.into_iter().map(T::parse).collect(),
            one => Ok(vec![T::parse(one)?]),
        }
    }
}

impl Field for bool {
    fn parse(setting: Setting) -> Result<Self, String> {
        match setting {
            Setting::Switch(is_on) => Ok(is_on),
            Setting::Text(text) if text == "yes" || text == "no" => Ok(text == "yes"),
            other => other.mismatch("true or false"),
        }
    }
}

impl Field for String {
    fn parse(setting: Setting) -> Result<Self, String> {
        match setting {
            Setting::Text(text) | Setting::Number(text) => Ok(text),
            other => other.mismatch("text"),
        }
    }
}

impl Field for Source {
    fn parse(setting: Setting) -> Result<Self, String> {
        match setting {
            Setting::File(source) => Ok(source),
            other => other.mismatch("a file"),
        }
    }
}

impl Field for Count {
    fn parse(setting: Setting) -> Result<Self, String> {
        match setting {
            Setting::File(source) => Ok(source.into()),
            other => u32::parse(other).map(Self::from),
        }
    }
}

macro_rules! whole_numbers {
    ($($kind:ty),+) => {$(
        impl Field for $kind {
            fn parse(setting: Setting) -> Result<Self, String> {
                let (Setting::Number(text) | Setting::Text(text)) = &setting else {
                    return setting.mismatch("a whole number");
                };
                let invalid = |_| format!("{text} is not a whole number from 0 to {}", Self::MAX);
                text.parse().map_err(invalid)
            }
        }
    )+};
}
whole_numbers!(u32, u64, usize);

macro_rules! choices {
    ($($kind:ty),+) => {$(
        impl Field for $kind {
            fn parse(setting: Setting) -> Result<Self, String> {
                String::parse(setting)?.parse().map_err(|error| match error {
                    Error::Input { cause, .. } => cause,
                    other => other.to_string(),
                })
            }
        }
    )+};
}
choices!(Backend, DecimalMark, Layout, Method, Property, Repeats, Totals, Unlisted);

#[derive(Clone, Debug)]
pub(super) enum Money {
    Exact(Amount),
    /// It waits for the values, which settle its decimal mark.
    Written(String),
}

impl Field for Money {
    fn parse(setting: Setting) -> Result<Self, String> {
        match setting {
            Setting::Number(number) => Amount::parse(&number)
                .map(Self::Exact)
                .map_err(|_| format!("{number} is not an amount of 0 or more")),
            Setting::Text(text) => Ok(Self::Written(text)),
            other => other.mismatch("an amount"),
        }
    }
}

/// A number from 0 to 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Portion(pub f64);

impl Field for Portion {
    fn parse(setting: Setting) -> Result<Self, String> {
        let (Setting::Number(text) | Setting::Text(text)) = &setting else {
            return setting.mismatch("a number from 0 to 1");
        };
        let number = text.parse().ok().filter(|number| (0.0..=1.0).contains(number));
        number.map(Self).ok_or_else(|| format!("{text} is not a number from 0 to 1"))
    }
}

/// The highest probability of every pair, or of those in a file.
#[derive(Clone, Debug)]
pub(super) enum Cap {
    Common(Portion),
    ByPair(Source),
}

impl Field for Cap {
    fn parse(setting: Setting) -> Result<Self, String> {
        match setting {
            Setting::File(source) => Ok(Self::ByPair(source)),
            other => Portion::parse(other).map(Self::Common),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) enum GivenAllocation {
    ByPosition(Allocation),
    ByName(Source),
}

impl Field for GivenAllocation {
    fn parse(setting: Setting) -> Result<Self, String> {
        match setting {
            Setting::Bundles(allocation) => Ok(Self::ByPosition(allocation)),
            other => Source::parse(other).map(Self::ByName),
        }
    }
}

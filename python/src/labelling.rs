//! Serializes a report as Python's dicts and lists, with the caller's labels in place of names.
//! The report itself says which strings are agents and which are goods.

use pyo3::types::{PyDict, PyList};
use pyo3::{IntoPyObjectExt, prelude::*};
use serde::de::value::Error;
use serde::ser::{Error as _, Impossible, Serialize, Serializer};

type Object<'py> = Result<Bound<'py, PyAny>, Error>;

/// The label for each name.
#[derive(Clone, Copy)]
pub struct Labelling<'a, 'py> {
    pub agents: &'a Bound<'py, PyDict>,
    pub goods: &'a Bound<'py, PyDict>,
}

impl<'py> Labelling<'_, 'py> {
    fn object(self, value: impl IntoPyObject<'py>) -> Object<'py> {
        value.into_bound_py_any(self.agents.py()).map_err(Error::custom)
    }
}

macro_rules! scalars {
    ($($method:ident($kind:ty))+) => {$(
        fn $method(self, value: $kind) -> Object<'py> {
            self.object(value)
        }
    )+};
}

/// The parts of serde's data model that a report does not use.
macro_rules! unused {
    ($($method:ident $(<$generic:ident>)? ($($argument:ty),*) -> $output:ident)+) => {$(
        fn $method$(<$generic: Serialize + ?Sized>)?(self, $(_: $argument),*) -> Result<Self::$output, Error> {
            Err(Error::custom(concat!("a report has no use for ", stringify!($method))))
        }
    )+};
}

impl<'py> Serializer for Labelling<'_, 'py> {
    type Ok = Bound<'py, PyAny>;
    type Error = Error;
    type SerializeSeq = Impossible<Self::Ok, Error>;
    type SerializeTuple = Self::SerializeSeq;
    type SerializeTupleStruct = Self::SerializeSeq;
    type SerializeTupleVariant = Self::SerializeSeq;
    type SerializeMap = Self::SerializeSeq;
    type SerializeStruct = Self::SerializeSeq;
    type SerializeStructVariant = Self::SerializeSeq;

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        kind: &'static str,
        name: &T,
    ) -> Object<'py> {
        let (labels, name) =
            (if kind == "Agent" { self.agents } else { self.goods }, name.serialize(self)?);
        Ok(labels.get_item(&name).map_err(Error::custom)?.unwrap_or(name))
    }

    fn collect_seq<I: IntoIterator<Item: Serialize>>(self, items: I) -> Object<'py> {
        let list = PyList::empty(self.agents.py());
        for item in items {
            list.append(item.serialize(self)?).map_err(Error::custom)?;
        }
        Ok(list.into_any())
    }

    fn collect_map<K: Serialize, V: Serialize, I: IntoIterator<Item = (K, V)>>(
        self,
        members: I,
    ) -> Object<'py> {
        let dict = PyDict::new(self.agents.py());
        for (key, value) in members {
            dict.set_item(key.serialize(self)?, value.serialize(self)?).map_err(Error::custom)?;
        }
        Ok(dict.into_any())
    }

    fn serialize_none(self) -> Object<'py> {
        self.object(None::<bool>)
    }

    scalars! {
        serialize_bool(bool) serialize_char(char) serialize_str(&str) serialize_bytes(&[u8])
        serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64)
        serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64)
        serialize_i128(i128) serialize_f32(f32) serialize_f64(f64)
    }

    unused! {
        serialize_some<T>(&T) -> Ok
        serialize_unit() -> Ok
        serialize_unit_struct(&'static str) -> Ok
        serialize_unit_variant(&'static str, u32, &'static str) -> Ok
        serialize_newtype_variant<T>(&'static str, u32, &'static str, &T) -> Ok
        serialize_seq(Option<usize>) -> SerializeSeq
        serialize_tuple(usize) -> SerializeTuple
        serialize_tuple_struct(&'static str, usize) -> SerializeTupleStruct
        serialize_tuple_variant(&'static str, u32, &'static str, usize) -> SerializeTupleVariant
        serialize_map(Option<usize>) -> SerializeMap
        serialize_struct(&'static str, usize) -> SerializeStruct
        serialize_struct_variant(&'static str, u32, &'static str, usize) -> SerializeStructVariant
    }
}

//! Writes an instance's values as a file that the readers take back.

use super::json::value::{literal, object};
use crate::formats::escape::quoted;
use crate::model::{Error, Instance, Result, Unit, named_enum};
use npyz::WriterBuilder;
use std::io::{BufWriter, Write};

named_enum! {
    /// The file formats of [`write_instance`].
    InstanceFormat, "format" {
        /// A table with a header and names.
        Csv = "csv",
        /// The same with tabs.
        Tsv = "tsv",
        /// An object for each agent, by name, under `"valuations"`.
        Json = "json",
        /// A NumPy array of `uint32`, or of `float64` if the unit is not 1. It has no names.
        Npy = "npy",
        /// CSV with a line of agent, good and value for each value other than 0.
        List = "list",
    }
}

/// Writes the values of an instance. One with constraints is refused, as they would be lost.
///
/// ```
/// use evenhand::formats::{InstanceFormat, write_instance};
/// let mut file = Vec::new();
/// write_instance(&evenhand::Instance::from_rows([[4, 2]])?, InstanceFormat::Csv, &mut file)?;
/// assert_eq!(file, b"agent,0,1\n0,4,2\n");
/// # Ok::<(), evenhand::Error>(())
/// ```
pub fn write_instance(
    instance: &Instance,
    format: InstanceFormat,
    target: impl Write,
) -> Result<()> {
    if instance.is_constrained() {
        return Err(Error::Unsuitable(
            "an instance with constraints cannot be written: they would be lost".into(),
        ));
    }
    if format != InstanceFormat::List {
        instance.require_dense("a table of all pairs")?;
    }
    let mut out = BufWriter::with_capacity(1 << 16, target);
    let written = match format {
        InstanceFormat::Csv => table(instance, ',', &mut out),
        InstanceFormat::Tsv => table(instance, '\t', &mut out),
        InstanceFormat::List => list(instance, &mut out),
        InstanceFormat::Json => json(instance, &mut out),
        InstanceFormat::Npy if instance.unit() == Unit::ONE => {
            array(instance, |count| count, &mut out)
        }
        InstanceFormat::Npy => {
            array(instance, |count| instance.unit().amount(count.into()).to_f64(), &mut out)
        }
    };
    written.and_then(|()| out.flush()).map_err(|error| Error::io("the instance", error))
}

fn table(instance: &Instance, delimiter: char, out: &mut impl Write) -> std::io::Result<()> {
    write!(out, "agent")?;
    (0..instance.goods())
        .try_for_each(|good| write!(out, "{delimiter}{}", quoted(instance.good_name(good))))?;
    for agent in 0..instance.agents() {
        write!(out, "\n{}", quoted(instance.agent_name(agent)))?;
        for &count in instance.row(agent) {
            match instance.unit() {
                Unit::ONE => write!(out, "{delimiter}{count}"),
                unit => write!(out, "{delimiter}{}", unit.amount(count.into())),
            }?;
        }
    }
    writeln!(out)
}

/// An agent or a good without any value gets a line with a 0, so that it is not lost.
fn list(instance: &Instance, out: &mut impl Write) -> std::io::Result<()> {
    writeln!(out, "agent,good,value")?;
    let mut line = |agent: usize, good: usize, count: u32| {
        let names = (quoted(instance.agent_name(agent)), quoted(instance.good_name(good)));
        writeln!(out, "{},{},{}", names.0, names.1, instance.unit().amount(count.into()))
    };
    let mut is_named = vec![false; instance.goods()];
    for agent in (0..instance.agents()).filter(|_| instance.goods() > 0) {
        let none = instance.valued(agent).next().is_none().then_some((0, 0));
        for (good, count) in instance.valued(agent).chain(none) {
            is_named[good as usize] = true;
            line(agent, good as usize, count)?;
        }
    }
    (0..instance.goods()).filter(|&good| !is_named[good]).try_for_each(|good| line(0, good, 0))
}

fn json(instance: &Instance, out: &mut impl Write) -> std::io::Result<()> {
    let row = |agent| {
        object(instance.row(agent).iter().enumerate().map(|(good, &count)| {
            (instance.good_name(good), literal(instance.unit().amount(count.into())))
        }))
    };
    object([(
        "valuations",
        object((0..instance.agents()).map(|agent| (instance.agent_name(agent), row(agent)))),
    )])
    .write(0, out)?;
    writeln!(out)
}

fn array<T: npyz::AutoSerialize>(
    instance: &Instance,
    convert: impl Fn(u32) -> T,
    out: &mut impl Write,
) -> std::io::Result<()> {
    let shape = [instance.agents() as u64, instance.goods() as u64];
    let mut writer =
        npyz::WriteOptions::new().default_dtype().shape(&shape).writer(out).begin_nd()?;
    writer.extend(instance.values().iter().map(|&count| convert(count)))?;
    writer.finish()
}

//! Makes an instance of pairs that come one at a time, from any format. A missing pair is 0.

use super::values;
use crate::formats::read::{Parsed, Reader, Repeats, Row, Value, lines};
use crate::model::{Names, Result, Sparse, zeroed};
use itertools::Itertools;
use rayon::prelude::*;

/// Numbers names in order of first appearance.
pub(super) type Register<T> = indexmap::IndexSet<T, foldhash::fast::RandomState>;

pub(super) fn names(register: Register<impl Into<String>>) -> Names {
    Names::Listed(register.into_iter().map(Into::into).collect())
}

/// The names in a column, and the number of each row's. Each core numbers a part of the rows.
pub(super) fn of_column<'a>(rows: &'a [Row], column: usize) -> Result<(Names, Vec<u32>)> {
    let mut numbers = zeroed(rows.len())?;
    let size = rows.len() / rayon::current_num_threads() + 4096;
    let number = |(rows, numbers): (&'a [Row], &mut [u32])| {
        let (mut known, mut last) = (Register::default(), None);
        for (row, number) in rows.iter().zip(numbers) {
            // The rows of one name often stand together, which spares looking it up.
            let name = row.cell(column);
            if last.is_none_or(|(other, _)| other != name) {
                let (index, is_new) = known.insert_full(name);
                last = Some((if is_new { row.name(column)? } else { name }, index as u32));
            }
            *number = last.map_or(0, |last| last.1);
        }
        Ok(known)
    };
    let parts = rows.par_chunks(size).zip(numbers.par_chunks_mut(size)).map(number);
    let (parts, mut all) = (parts.collect::<Vec<Result<_>>>(), Register::default());
    for (known, numbers) in parts.into_iter().zip(numbers.chunks_mut(size)) {
        let places = known?.into_iter().map(|name| all.insert_full(name).0 as u32).collect_vec();
        numbers.iter_mut().for_each(|number| *number = places[*number as usize]);
    }
    Ok((names(all), numbers))
}

pub(super) struct Entries {
    /// Those of the agents and of the goods.
    pub names: [Names; 2],
    /// The agent of each entry, and its good.
    pub pairs: [Vec<u32>; 2],
}

impl Entries {
    /// `ranks` is what says that the values are ranks, if anything does. `line` and `value` are
    /// given an entry's place.
    pub fn read(
        self,
        reader: &mut Reader,
        ranks: Option<&str>,
        line: &dyn Fn(usize) -> u32,
        value: impl Fn(&Reader, usize) -> Result<Value> + Sync,
    ) -> Result<Parsed> {
        let (Self { names: [agents, goods], pairs: [rows, columns] }, mut notices) = (self, vec![]);
        let mut pairs = Sparse::of_places([agents.len(), goods.len()], [&rows, &columns])?;
        let all = rows.len();
        drop((rows, columns));
        if let Some(repeats) = reader.repeats {
            pairs = pairs.without_repeats(repeats == Repeats::Last);
            let dropped = all - pairs.goods.len();
            let notice =
                format!("only the {repeats} value of each pair was kept, which leaves out");
            reader.say_repeats(dropped, all, format!("{notice} {dropped} of the rows"));
        } else if let Some((agent, good, places)) = pairs.first_repeat() {
            reader.suggest("repeats", "last");
            let (agent, good, [earlier, later]) =
                (agents.get(agent), goods.get(good), places.map(line));
            bail!(lines(&[later]), "duplicate pair {agent:?} and {good:?}, also on line {earlier}");
        }
        let (mut instance, seen) =
            values::collect_pairs(&pairs, &mut notices, |at| value(reader, at))?;
        reader.notices.append(&mut notices);
        (instance.agent_names, instance.good_names) = (agents.clone(), goods.clone());
        let place = |agent: usize, good: usize| {
            let line = line(pairs.get(agent, good) as usize);
            format!("line {line} ({}, {})", agents.get(agent), goods.get(good))
        };
        reader.interpret(instance, &seen, ranks, &place)
    }
}

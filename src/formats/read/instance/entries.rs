//! Gathers pairs that come one at a time, and makes an instance of them. A missing pair is 0.

use crate::formats::read::instance::{values, values::Parsed};
use crate::formats::read::sheet::numbers::Value;
use crate::formats::read::{Reader, at_line};
use crate::model::Result;
use std::collections::HashMap;

/// Numbers names in order of first appearance.
#[derive(Default)]
pub(crate) struct Register<'a> {
    names: Vec<&'a str>,
    indexes: HashMap<&'a str, usize>,
}

impl<'a> Register<'a> {
    pub fn get(&self, name: &str) -> Option<usize> {
        self.indexes.get(name).copied()
    }

    pub fn index(&mut self, name: &'a str) -> usize {
        *self.indexes.entry(name).or_insert_with(|| {
            self.names.push(name);
            self.names.len() - 1
        })
    }
}

struct Entry {
    good: usize,
    line: usize,
    value: Value,
}

#[derive(Default)]
pub(crate) struct Entries<'a> {
    pub agents: Register<'a>,
    pub goods: Register<'a>,
    rows: Vec<Vec<Entry>>,
}

impl Entries<'_> {
    pub fn push(&mut self, agent: usize, good: usize, line: usize, value: Value) {
        self.rows.resize_with(self.agents.names.len(), Vec::new);
        self.rows[agent].push(Entry { good, line, value });
    }

    /// `ranks` is what says that the values are ranks, if anything does.
    pub fn finish(mut self, reader: &mut Reader, ranks: Option<&str>) -> Result<Parsed> {
        let (agents, goods) = (self.agents.names, self.goods.names);
        self.rows.resize_with(agents.len(), Vec::new);
        for (agent, row) in self.rows.iter_mut().enumerate() {
            row.sort_by_key(|entry| entry.good);
            if let Some(pair) = row.windows(2).find(|pair| pair[0].good == pair[1].good) {
                let cause = format!(
                    "duplicate pair {:?} and {:?}, also on line {}",
                    agents[agent], goods[pair[0].good], pair[0].line
                );
                return Err(at_line(pair[1].line, cause));
            }
        }
        let shape = (agents.len(), goods.len());
        let (instance, seen) = values::collect(shape, &mut reader.notices, |agent, sink| {
            self.rows[agent].iter().for_each(|entry| sink.put(entry.good, entry.value));
            Ok(())
        })?;
        let place = |agent: usize, good: usize| {
            let entry = self.rows[agent].iter().find(|entry| entry.good == good);
            let line = entry.map_or(0, |entry| entry.line);
            format!("line {line} ({}, {})", agents[agent], goods[good])
        };
        let instance = instance
            .with_agent_names(agents.iter().copied())?
            .with_good_names(goods.iter().copied())?;
        reader.interpret(instance, &seen, ranks, &place)
    }
}

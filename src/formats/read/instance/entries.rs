//! Gathers pairs that come one at a time, and makes an instance of them. A missing pair is 0.

use super::values::{self, Parsed};
use crate::formats::read::sheet::numbers::Value;
use crate::formats::read::{Reader, at_line};
use crate::model::{Names, Result, Sparse, limits};
use foldhash::HashMap;
use rayon::prelude::*;

/// Numbers names in order of first appearance.
#[derive(Default)]
pub(crate) struct Register<'a> {
    pub names: Vec<&'a str>,
    indexes: HashMap<&'a str, u32>,
}

impl<'a> Register<'a> {
    pub fn get(&self, name: &str) -> Option<u32> {
        self.indexes.get(name).copied()
    }

    pub fn index(&mut self, name: &'a str) -> u32 {
        *self.indexes.entry(name).or_insert_with(|| {
            self.names.push(name);
            self.names.len() as u32 - 1
        })
    }
}

/// The pairs of `shape` in rows, each with the key that it came with, by a counting sort.
/// `entries` are `[agent, good, key]`.
pub(crate) fn in_rows(
    [agents, goods]: [usize; 2],
    entries: impl ExactSizeIterator<Item = [u32; 3]> + Clone,
) -> Result<Sparse> {
    limits::sides(agents, goods)?;
    limits::at_most(entries.len(), limits::PAIRS, "pairs")?;
    let mut starts = vec![0; agents + 1];
    entries.clone().for_each(|[agent, ..]| starts[agent as usize + 1] += 1);
    (0..agents).for_each(|agent| starts[agent + 1] += starts[agent]);
    let (mut next, mut sorted) = (starts.clone(), vec![(0, 0); entries.len()]);
    for [agent, good, key] in entries {
        sorted[next[agent as usize] as usize] = (good, key);
        next[agent as usize] += 1;
    }
    let mut rest = &mut sorted[..];
    let rows =
        starts.windows(2).filter_map(|ends| rest.split_off_mut(..(ends[1] - ends[0]) as usize));
    rows.collect::<Vec<_>>().par_iter_mut().for_each(|row| row.sort_unstable());
    let (listed, keys) = sorted.into_iter().unzip();
    Ok(Sparse::new(starts, listed, keys, goods))
}

/// An agent and a good that come twice, and their two keys.
pub(crate) fn first_repeat(pairs: &Sparse) -> Option<(usize, usize, [usize; 2])> {
    (0..pairs.rows()).find_map(|agent| {
        let (goods, keys) = pairs.row(agent);
        let at = goods.windows(2).position(|two| two[0] == two[1])?;
        Some((agent, goods[at] as usize, [keys[at] as usize, keys[at + 1] as usize]))
    })
}

#[derive(Default)]
pub(crate) struct Entries<'a> {
    pub agents: Register<'a>,
    pub goods: Register<'a>,
    /// An agent, a good, and a key by which the caller knows the pair.
    pub pairs: Vec<[u32; 3]>,
}

impl Entries<'_> {
    /// `ranks` is what says that the values are ranks, if anything does. `line` and `value` are
    /// given a key.
    pub fn finish(
        self,
        reader: &mut Reader,
        ranks: Option<&str>,
        line: &dyn Fn(usize) -> usize,
        value: impl Fn(&Reader, usize) -> Result<Value> + Sync,
    ) -> Result<Parsed> {
        let (agents, goods) = (self.agents.names, self.goods.names);
        let pairs = in_rows([agents.len(), goods.len()], self.pairs.iter().copied())?;
        drop(self.pairs);
        if let Some((agent, good, [earlier, later])) = first_repeat(&pairs) {
            let (agent, good, earlier) = (agents[agent], goods[good], line(earlier));
            let cause = format!("duplicate pair {agent:?} and {good:?}, also on line {earlier}");
            return Err(at_line(line(later), cause));
        }
        let mut notices = Vec::new();
        let (mut instance, seen) =
            values::collect_pairs(&pairs, &mut notices, |key| value(reader, key))?;
        reader.notices.append(&mut notices);
        let place = |agent: usize, good: usize| {
            let line = line(pairs.get(agent, good) as usize);
            format!("line {line} ({}, {})", agents[agent], goods[good])
        };
        let listed =
            |names: &[&str]| Names::Listed(names.iter().map(|&name| name.into()).collect());
        (instance.agent_names, instance.good_names) = (listed(&agents), listed(&goods));
        reader.interpret(instance, &seen, ranks, &place)
    }
}

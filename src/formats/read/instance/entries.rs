//! Gathers pairs that come one at a time, and makes an instance of them. A missing pair is 0.

use super::values::{self, Parsed};
use crate::formats::read::sheet::numbers::Value;
use crate::formats::read::{Reader, Repeats, at_line};
use crate::model::{Names, Result, Sparse, limits, zeroed};
use foldhash::HashMap;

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

    pub fn into_names(self) -> Names {
        Names::Listed(self.names.into_iter().map(str::to_owned).collect())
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
    let (mut next, mut listed, mut keys) =
        (starts.clone(), zeroed(entries.len())?, zeroed(entries.len())?);
    for [agent, good, key] in entries {
        let place = next[agent as usize] as usize;
        (listed[place], keys[place], next[agent as usize]) = (good, key, place as u32 + 1);
    }
    let mut row = Vec::new();
    for range in starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize) {
        row.extend(range.clone().map(|place| (listed[place], keys[place])));
        row.sort_unstable();
        range.zip(row.drain(..)).for_each(|(place, pair)| (listed[place], keys[place]) = pair);
    }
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
    pub goods: Register<'a>,
    /// An agent, a good, and a key by which the caller knows the pair.
    pub pairs: Vec<[u32; 3]>,
}

impl Entries<'_> {
    /// `ranks` is what says that the values are ranks, if anything does. `line` and `value` are
    /// given a key.
    pub fn finish(
        mut self,
        reader: &mut Reader,
        agents: Names,
        ranks: Option<&str>,
        line: &dyn Fn(usize) -> u32,
        value: impl Fn(&Reader, usize) -> Result<Value> + Sync,
    ) -> Result<Parsed> {
        if let Some(repeats) = reader.repeats {
            self.drop_repeats(reader, repeats);
        }
        let goods = self.goods.into_names();
        let pairs = in_rows([agents.len(), goods.len()], self.pairs.iter().copied())?;
        drop(self.pairs);
        if let Some((agent, good, [earlier, later])) = first_repeat(&pairs) {
            reader.found.remedies.push(vec![("repeats", "last".into())]);
            let (agent, good, earlier) = (agents.get(agent), goods.get(good), line(earlier));
            let cause = format!("duplicate pair {agent:?} and {good:?}, also on line {earlier}");
            return Err(at_line(line(later), cause));
        }
        let mut notices = Vec::new();
        let (mut instance, seen) =
            values::collect_pairs(&pairs, &mut notices, |key| value(reader, key))?;
        reader.notices.append(&mut notices);
        (instance.agent_names, instance.good_names) = (agents.clone(), goods.clone());
        let place = |agent: usize, good: usize| {
            let line = line(pairs.get(agent, good) as usize);
            format!("line {line} ({}, {})", agents.get(agent), goods.get(good))
        };
        reader.interpret(instance, &seen, ranks, &place)
    }

    fn drop_repeats(&mut self, reader: &mut Reader, repeats: Repeats) {
        let all = self.pairs.len();
        self.pairs.sort_unstable_by_key(|&[agent, good, key]| {
            [agent, good, if repeats == Repeats::Last { !key } else { key }]
        });
        self.pairs.dedup_by_key(|pair| [pair[0], pair[1]]);
        if let dropped @ 1.. = all - self.pairs.len() {
            reader.notices.push(format!("only the {repeats} value of each pair was kept, which leaves out {dropped} of the rows"));
            reader.apply(&["--repeats"]);
            reader.found.is_doubtful |= 2 * dropped > all;
        }
    }
}

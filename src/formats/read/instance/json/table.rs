//! Values as lists or objects of lists or objects, or as lists of goods in order of preference.

use crate::formats::read::instance::entries::{Entries, Register};
use crate::formats::read::instance::{choices::Ballots, values};
use crate::formats::read::{Member, Node, Parsed, Reader, field, loose, numbered};
use crate::model::{Instance, Layout, Names, Result};
use foldhash::HashSet;

/// `top` has the keys beside the `rows`, which may declare names.
pub(super) fn read(
    reader: &mut Reader,
    text: &str,
    rows: &[Member],
    top: &[Member],
) -> Result<Parsed> {
    let listed = field(top, "items").or(field(top, "item_capacities").filter(Node::is_object));
    let [agents, goods] = [field(top, "agents"), listed].map(|all| all.map(|all| all.names()));
    let (declared, goods) = (agents.transpose()?, goods.transpose()?.unwrap_or_default());
    let keys: Option<Vec<_>> = rows.iter().map(|row| row.0.clone()).collect();
    let keys = keys.filter(|keys| !keys.is_empty());
    let agents = keys.map(|keys| Names::listed(keys, "agent", |at| format!("key {}", at + 1)));
    let agents = agents.unwrap_or(Ok(Names::Indexes(rows.len())))?;
    reader.apply_if(matches!(reader.layout, Some(Layout::Table | Layout::Choices)), "--layout");
    if reader.layout.map_or_else(|| are_choices(reader, rows), |one| one == Layout::Choices) {
        return from_choices(reader, text, rows, agents, &goods);
    }
    let by_name = rows.first().is_some_and(|row| row.1.is_object());
    if let Some(at) =
        rows.iter().position(|row| row.1.is_collection() && row.1.is_object() != by_name)
    {
        bail!(rows[at].1, "agent {}: lists and objects of values cannot be mixed", label(rows, at));
    }
    // Names that are just the indexes add nothing.
    let are_names = |all: &Vec<String>| {
        !all.iter().all(|one| one.parse().is_ok_and(|at: usize| at < all.len()))
    };
    let mut parsed = match by_name {
        true => from_objects(reader, rows, agents, goods)?,
        false => from_lists(reader, rows, agents, Some(goods).filter(are_names))?,
    };
    if let Some(names) =
        declared.filter(are_names).filter(|_| rows.iter().all(|row| row.0.is_none()))
    {
        parsed.instance = parsed.instance.with_agent_names(names)?;
    }
    Ok(parsed.in_rows_and_columns(""))
}

/// An agent as a message calls it.
fn label(rows: &[Member], agent: usize) -> String {
    rows[agent].0.as_ref().map_or(agent.to_string(), |name| format!("{name:?}"))
}

fn from_lists(
    reader: &mut Reader,
    rows: &[Member],
    agents: Names,
    goods: Option<Vec<String>>,
) -> Result<Parsed> {
    let width = rows.first().map_or(Ok(0), |first| first.1.members().map(|cells| cells.len()))?;
    let (mut instance, seen) =
        values::collect([rows.len(), width], &mut reader.notices, |agent, sink| {
            let (name, row, cells) = (label(rows, agent), rows[agent].1, rows[agent].1.members()?);
            if cells.len() != width {
                let cause = format!("it has {} values, and the first has {width}", cells.len());
                bail!(row, "the row of agent {name} is ragged: {cause}");
            }
            for (good, (_, cell)) in cells.iter().enumerate() {
                let invalid = |cause| bail!(cell, "agent {name}, good {good}: {cause}");
                sink.put(good, cell.value(&reader.scores).or_else(invalid)?);
            }
            Ok(())
        })?;
    instance.agent_names = agents;
    let instance = goods.into_iter().try_fold(instance, Instance::with_good_names)?;
    let [agents, goods] = instance.names();
    let place = |agent: usize, good: usize| {
        let cell = rows[agent].1.members().map_or(rows[agent].1, |cells| cells[good].1);
        format!("{cell} ({}, {})", agents.get(agent), goods.get(good))
    };
    reader.interpret(instance, &seen, None, &place)
}

/// The goods are the keys in order of first appearance, and then the declared ones that none has.
fn from_objects(
    reader: &mut Reader,
    rows: &[Member],
    agents: Names,
    declared: Vec<String>,
) -> Result<Parsed> {
    let (mut goods, mut pairs, mut nodes) = (Register::default(), [vec![], vec![]], vec![]);
    for (agent, (_, row)) in (0..).zip(rows) {
        for (key, node) in row.members()? {
            pairs[0].push(agent);
            pairs[1].push(goods.insert_full(key.unwrap_or_default()).0 as u32);
            nodes.push((agent as usize, pairs[1][nodes.len()] as usize, node));
        }
    }
    let known: HashSet<_> = goods.iter().map(|name| loose(name)).collect();
    for name in declared.into_iter().filter(|name| !known.contains(&loose(name))) {
        reader.say(format!("nobody gives {name:?} a value, so it is worth 0 to all"));
        goods.insert(name);
    }
    let goods = numbered(goods.into_iter().collect(), "good")?;
    let value = |reader: &Reader, at: usize| {
        let (agent, good, node) = nodes[at];
        let pair = || format!("agent {}, good {:?}", label(rows, agent), goods.get(good));
        node.value(&reader.scores).or_else(|cause| bail!(node, "{}: {cause}", pair()))
    };
    Entries { names: [agents, goods.clone()], pairs }.read(
        reader,
        None,
        &|at| nodes[at].2.line(),
        value,
    )
}

/// Whether the rows are lists, and the first that is not empty starts with a name.
fn are_choices(reader: &Reader, rows: &[Member]) -> bool {
    fn first(node: Node) -> Option<Node> {
        node.items("").ok()?.first().copied()
    }
    let start = rows.iter().take_while(|_| !rows[0].1.is_object()).find_map(|row| first(row.1));
    start.is_some_and(|node| first(node).unwrap_or(node).is_text(reader))
}

/// A list within a list is a tie. `goods` take part even if nobody lists them.
fn from_choices(
    reader: &mut Reader,
    text: &str,
    rows: &[Member],
    agents: Names,
    goods: &[String],
) -> Result<Parsed> {
    let (mut choices, mut line, mut counted) = (Vec::new(), 1, 0);
    for (agent, (_, row)) in (0..).zip(rows) {
        line += text[std::mem::replace(&mut counted, row.offset())..counted].matches('\n').count();
        for (rank, entry) in (1..).zip(row.items("a list of goods")?) {
            let tied = entry.members().unwrap_or(vec![(None, entry)]);
            for (_, good) in tied.iter().filter(|member| member.1.text != "null") {
                choices.push((agent, line as u32, good.name()?, rank));
            }
        }
    }
    let mut ballots = Ballots::default();
    goods.iter().for_each(|good| ballots.offer(good));
    choices.iter().for_each(|(agent, line, good, rank)| ballots.choose(*agent, *line, good, *rank));
    let parsed = ballots.finish(reader, agents, true)?;
    Ok(parsed.laid_out("choices", ["the lists", "the names in them"], ["", ""]))
}

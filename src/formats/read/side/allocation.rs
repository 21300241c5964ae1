//! Allocations: a JSON report, its `allocation` alone, or rows of `agent,good`.

use super::pairs::Pairs;
use crate::formats::read::{Grid, Lookup, Node, Reader, Source, field, labels, numbers, scores};
use crate::formats::{FORMAT_VERSION, escape::unguarded};
use crate::model::{Allocation, Error, Instance, Names, Result};
use itertools::Itertools;

/// Agents and the goods that they hold.
type Held = Vec<(usize, usize)>;

impl Reader {
    /// Reads an allocation of `instance`: a JSON report, an object or list of bundles, or a CSV
    /// report or other rows of `agent,good`. An agent who is not named holds nothing.
    pub fn allocation(&mut self, source: &Source, instance: &Instance) -> Result<Allocation> {
        self.reading(source.name(), |reader| {
            let mut bundles = vec![vec![]; instance.agents()];
            let mut held = reader.held(source, instance)?;
            held.sort_unstable();
            if let Some((&(agent, good), _)) = held.iter().tuple_windows().find(|(a, b)| a == b) {
                let (good, agent) = (instance.good_name(good), instance.agent_name(agent));
                bail!("", "{good:?} is given twice to {agent:?}");
            }
            held.into_iter().for_each(|(agent, good)| bundles[agent].push(good));
            let allocation = Allocation::from_bundles(bundles)?;
            allocation.validate(instance).map(|()| allocation)
        })
    }

    /// The pairs of a file in the form of an allocation. Whether they fit together is not checked.
    pub(crate) fn forced(&mut self, source: &Source, instance: &Instance) -> Result<Held> {
        match self.held(source, instance) {
            Err(Error::Input { place, cause }) if cause.starts_with("unknown ") => {
                bail!(place, "{cause}; if it has dropped out, take it out of this file too")
            }
            held => held.inspect(|all| {
                self.say_if(all.is_empty(), "it forces no pair, and so has no effect")
            }),
        }
    }

    fn held(&mut self, source: &Source, instance: &Instance) -> Result<Held> {
        let text = self.text(source)?;
        let (earlier, is_json) = (self.notices.len(), source.holds_json(&text));
        let read = |reader: &mut Self, instance: &Instance| {
            if is_json {
                return from_json(reader, &text, instance);
            }
            let rows = Grid::of_source(source, &text, 0)?.rows;
            from_rows(&Pairs::new(reader, source, &rows, instance), reader)
        };
        let held = read(self, instance);
        // Release 0.1 numbered PrefLib's unnamed alternatives from 0, and its reports still open.
        let Names::FromOne(count) = instance.good_names else { return held };
        let top = Node::parse(&text).and_then(|root| root.members()).unwrap_or_default();
        let is_old = field(&top, "format_version").is_some() && field(&top, "input").is_none();
        let (mut older, mut plain) = (instance.clone(), Self::new());
        older.good_names = Names::Indexes(count);
        plain.say("its goods were read as numbered from 0, and not from 1");
        let again = (held.is_err() || is_old).then(|| read(&mut plain, &older));
        let Some(Ok(held)) = again else { return held };
        self.notices.splice(earlier.., plain.notices);
        Ok(held)
    }
}

fn from_json(reader: &mut Reader, text: &str, instance: &Instance) -> Result<Held> {
    let (root, [agents, goods]) = (Node::parse(text)?, Lookup::both(instance));
    let top = root.members()?;
    if let Some(version) = field(&top, "format_version").filter(|node| !node.is_collection()) {
        if u64::from(version.count()?) > FORMAT_VERSION {
            bail!(version, "this report is from a later release of evenhand; upgrade to read it");
        }
        for (key, is_given) in
            [("chores", instance.is_chores()), ("shares", instance.shares().is_some())]
        {
            let notice = format!("this report was made with --{key}, and is now read without");
            reader.say_if(!is_given && field(&top, key).is_some(), notice);
        }
    }
    if let Some(unmet) = field(&top, "unmet").filter(Node::is_object) {
        bail!(unmet, "this report has no allocation, as its demands could not be met");
    }
    let inner =
        field(&top, "allocation").filter(|it| it.is_object() || !agents.knows("allocation"));
    inner.unwrap_or(root).pairs(&agents, &goods)
}

fn from_rows(pairs: &Pairs, reader: &mut Reader) -> Result<Held> {
    /// A column with such a heading may say of each row whether its pair is held.
    const HELD: &str = "assigned assign assignment allocated allocation selected chosen matched match held forced keep x";
    let Pairs { table, lookups, columns } = pairs;
    if table.header.is_none() && table.rows.is_empty() {
        bail!("", "it is empty");
    }
    let is_report = [0, 1, 2].map(|column| table.heading(column)) == ["agent", "good", "value"];
    let are_ticks = |column| table.filled(column).all(|cell| scores::tick(cell).is_some());
    let (mut others, mut held, mut unassigned) = (table.others(columns), Vec::new(), 0);
    let switch = others
        .iter()
        .copied()
        .find(|&at| labels::mentions(table.heading(at), HELD) && are_ticks(at));
    for row in table.rows {
        // Further cells could be more goods, which must not be lost.
        let is_stray = |&column: &usize| {
            let (cell, heading) = (row.cell(column), table.heading(column));
            let is_good = || !numbers::is_plain(cell) && lookups[1].knows(cell);
            let may_be_good = heading.is_empty() || labels::is_label(heading) || is_good();
            column > pairs.second() && !cell.is_empty() && may_be_good
        };
        if row.len() < 2 || others.iter().any(is_stray) {
            let remedy = "an agent with more goods takes more rows";
            bail!(row, "expected one agent and one good a row; {remedy}");
        } else if switch.is_some_and(|column| scores::tick(row.cell(column)) != Some(true)) {
            unassigned += 1;
            continue;
        }
        let find = |side: usize| row.read(columns[side], |cell| find(cell, &lookups[side]));
        match (find(0)?, find(1)?) {
            // That is how a report lists an unallocated good, and it then has no value.
            (None, Some(_)) if !is_report || !row.cell(2).is_empty() => {
                bail!(row.place(columns[0]), "the good has no agent; name one on every row")
            }
            (agent, good) => held.extend(agent.zip(good)),
        }
    }
    let says = format!("the column {:?} says", switch.map_or("", |column| table.heading(column)));
    reader.say_if(unassigned > 0, format!("{says} that {unassigned} of the pairs are not held"));
    // A report has columns for its reader, which follow from the rest.
    let is_reported =
        |one| is_report && ["value", "payment", "transfer"].contains(&table.heading(one));
    others.retain(|&column| Some(column) != switch && !is_reported(column));
    let ending = ", and every row is held; a column headed \"assigned\" could say otherwise";
    table.leave_out(reader, &others, ending);
    Ok(held)
}

/// A report guards a name against spreadsheets with an apostrophe, which may also be its own.
fn find(cell: &str, lookup: &Lookup) -> Result<Option<usize>, String> {
    let spellings = [unguarded(cell), cell, cell.strip_prefix('\'').unwrap_or(cell)];
    let name = spellings.into_iter().find(|name| lookup.knows(name)).unwrap_or(spellings[0]);
    (!cell.is_empty()).then(|| lookup.find_listed(name)).transpose()
}

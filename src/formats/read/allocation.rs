//! Allocations: a JSON report, its `allocation` alone, or rows of `agent,good`.

use super::json::{Node, field};
use super::{Grid, Reader, Source, at_line, labels, lookup::Lookup, numbers, pairs::Pairs};
use crate::formats::{FORMAT_VERSION, escape::unguarded};
use crate::model::{Allocation, Error, Instance, Result};

impl Reader {
    /// Reads an allocation of `instance`: a JSON report, an object or list of bundles, or a CSV
    /// report or other rows of `agent,good`. An agent who is not named holds nothing.
    pub fn allocation(&mut self, source: &Source, instance: &Instance) -> Result<Allocation> {
        self.reading(source, |reader| {
            let text = reader.text(source, None)?;
            let (agents, goods) = (Lookup::agents(instance), Lookup::goods(instance));
            let mut bundles = if source.holds_json(&text) {
                from_json(&text, &agents, &goods)?
            } else {
                let rows = Grid::of_source(source, &text, 0)?.rows;
                from_rows(
                    &Pairs::new(&rows, instance, [&agents, &goods], &mut reader.notices),
                    &agents,
                    &goods,
                )?
            };
            for (agent, bundle) in bundles.iter_mut().enumerate() {
                bundle.sort_unstable();
                if let Some(pair) = bundle.windows(2).find(|pair| pair[0] == pair[1]) {
                    return Err(Error::input(
                        "",
                        format!(
                            "{:?} is given twice to {:?}",
                            instance.good_name(pair[0]),
                            instance.agent_name(agent)
                        ),
                    ));
                }
            }
            let allocation = Allocation::from_bundles(bundles)?;
            allocation.validate(instance).map(|()| allocation)
        })
    }
}

fn from_json(text: &str, agents: &Lookup, goods: &Lookup) -> Result<Vec<Vec<usize>>> {
    let root = Node::parse(text)?;
    let top = root.members()?;
    if let Some(version) = field(&top, "format_version").filter(|node| !node.is_collection())
        && u64::from(version.count()?) > FORMAT_VERSION
    {
        return Err(
            version.invalid("this report is from a later release of evenhand; upgrade to read it")
        );
    }
    if let Some(unmet) = field(&top, "unmet").filter(Node::is_object) {
        return Err(unmet.invalid("this report has no allocation, as its demands could not be met"));
    }
    let inner =
        field(&top, "allocation").filter(|node| node.is_object() || !agents.knows("allocation"));
    let (mut bundles, by_index) = (vec![Vec::new(); agents.len()], !goods.has_numbers());
    for (agent, bundle) in inner.unwrap_or(root).indexed(agents)? {
        bundles[agent] = bundle.goods(goods, by_index)?;
    }
    Ok(bundles)
}

fn from_rows(pairs: &Pairs, agents: &Lookup, goods: &Lookup) -> Result<Vec<Vec<usize>>> {
    let Pairs { header, rows, agent_column } = *pairs;
    if header.is_none() && rows.is_empty() {
        return Err(Error::input("", "it is empty"));
    }
    let is_report =
        header.is_some_and(|header| header.cells().take(3).eq(["agent", "good", "value"]));
    let has_heading = |column: usize| {
        header.is_some_and(|header| {
            !header.cell(column).is_empty() && !labels::is_label(header.cell(column))
        })
    };
    let mut bundles = vec![Vec::new(); agents.len()];
    for row in rows {
        // Further cells could be more goods, which must not be lost.
        let is_stray = |(column, cell): (usize, &str)| {
            !cell.is_empty()
                && (!has_heading(column) || (!numbers::is_plain(cell) && goods.knows(cell)))
        };
        if row.len() < 2 || row.cells().enumerate().skip(2).any(is_stray) {
            return Err(at_line(
                row.line,
                "expected one agent and one good a row; an agent with more goods takes more rows",
            ));
        }
        let find = |lookup: &Lookup, column: usize| match row.cell(column) {
            "" => Ok(None),
            cell => lookup
                .find(unguarded(cell))
                .or_else(|cause| lookup.find(cell).or(Err(cause)))
                .map(Some)
                .map_err(|cause| row.invalid(column, cause)),
        };
        match (find(agents, agent_column)?, find(goods, 1 - agent_column)?) {
            (Some(agent), Some(good)) => bundles[agent].push(good),
            // That is how a report lists an unallocated good, and it then has no value.
            (None, Some(_)) if !is_report || !row.cell(2).is_empty() => {
                return Err(
                    row.invalid(agent_column, "the good has no agent; name one on every row")
                );
            }
            _ => {}
        }
    }
    Ok(bundles)
}

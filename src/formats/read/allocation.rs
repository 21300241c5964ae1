//! Allocations: a JSON report, its `allocation` alone, or rows of `agent,good`.

use super::json::{Node, field};
use super::{Grid, Reader, Source, at_line, layout, lookup::Lookup};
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
                from_json(&text, &agents, &goods)
            } else {
                from_rows(&text, &agents, &goods)
            }?;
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

fn from_rows(text: &str, agents: &Lookup, goods: &Lookup) -> Result<Vec<Vec<usize>>> {
    let rows = Grid::new(text, 0)?.rows;
    let first = rows.first().ok_or_else(|| Error::input("", "it is empty"))?;
    let [one, two] = [0, 1].map(|column| first.cell(column));
    let headed = (one, two) == ("agent", "good")
        || (layout::is_label(one) && layout::is_label(two) && !agents.knows(one));
    let agent_column = usize::from(headed && two.eq_ignore_ascii_case("agent"));
    let mut bundles = vec![Vec::new(); agents.len()];
    for row in &rows[usize::from(headed)..] {
        // Further cells could be more goods, which must not be lost.
        if row.len() < 2 || row.span().end > if headed { first.len() } else { 2 } {
            return Err(at_line(
                row.line,
                "expected one agent and one good a row; other columns need a header that starts with agent,good",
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
        if let (Some(agent), Some(good)) =
            (find(agents, agent_column)?, find(goods, 1 - agent_column)?)
        {
            bundles[agent].push(good);
        }
    }
    Ok(bundles)
}

//! One `agent,good,value` a row. A pair that is missing is worth 0.

use super::grid::Row;
use super::{Reader, Totals, at_line, labels, values};
use crate::model::{Instance, Result};
use std::collections::HashMap;

/// Numbers names in order of first appearance.
#[derive(Default)]
struct Register<'a> {
    names: Vec<&'a str>,
    indexes: HashMap<&'a str, usize>,
}

impl<'a> Register<'a> {
    fn index(&mut self, name: &'a str) -> usize {
        *self.indexes.entry(name).or_insert_with(|| {
            self.names.push(name);
            self.names.len() - 1
        })
    }

    /// Whether a name is that of a total. Known names have been tested already.
    fn is_total(&self, name: &str) -> bool {
        !self.indexes.contains_key(name) && labels::labels_total(name)
    }
}

pub(super) fn read(
    reader: &mut Reader,
    rows: &[Row],
    left: usize,
    delimiter: u8,
) -> Result<Instance> {
    // An unknown word in the first row's value is a mistake, if the same word is a value below.
    let heading = rows[0].cell(left + 2);
    let is_heading =
        || reader.is_text(heading) && !rows[1..].iter().any(|row| row.cell(left + 2) == heading);
    let headed = reader.header.unwrap_or_else(is_heading);
    if headed && reader.header.is_none() && !labels::heads_list(&rows[0], left) {
        reader.notices.push(format!(
            "line {} was taken as a header, as {heading:?} is not a value",
            rows[0].line
        ));
    }
    if headed && reader.header.is_none() && heading.to_lowercase().starts_with("rank") {
        return Err(rows[0].invalid(left + 2, "ranks are not values, where more is better; convert them, or pass --header yes to read them as they are"));
    }
    let headings = headed.then(|| [0, 1].map(|column| rows[0].cell(left + column).to_owned()));
    let remarks = if headed { rows[0].span().end.saturating_sub(left + 3) } else { 0 };
    reader
        .notices
        .extend((remarks > 0).then(|| format!("the columns after {heading:?} are not used")));
    if rows[0].cell(left + 1).eq_ignore_ascii_case("agent") {
        reader.notices.push(
            "the first column was read as the agents, despite the header; --transpose swaps them"
                .into(),
        );
    }
    let rows = &rows[usize::from(headed)..];
    let mark = reader.mark_in(rows, left + 2..left + 3, delimiter)?;
    let (mut agents, mut goods, mut entries) =
        (Register::default(), Register::default(), Vec::<Vec<_>>::new());
    for row in rows {
        let mut cells = row.cells().skip(left);
        let (Some(agent), Some(good), Some(value), None) = (
            cells.next(),
            cells.next(),
            cells.next(),
            cells.skip(remarks).find(|cell| !cell.is_empty()),
        ) else {
            return Err(at_line(
                row.line,
                format!(
                    "it has {} cells, and a list has three: agent, good and value",
                    row.span().end.saturating_sub(left)
                ),
            ));
        };
        if reader.totals != Some(Totals::Keep) && (agents.is_total(agent) || goods.is_total(good)) {
            if reader.totals.is_none() && !good.is_empty() && !agent.is_empty() {
                return Err(at_line(
                    row.line,
                    "this may be a total and not a value; pass --totals drop or --totals keep",
                ));
            }
            reader.notices.push(format!("line {}: a total was left out", row.line));
            continue;
        }
        if agent.is_empty() || good.is_empty() {
            return Err(row.invalid(left + usize::from(!agent.is_empty()), "a name is missing"));
        }
        let value =
            reader.scores.of_cell(value, mark).map_err(|cause| row.invalid(left + 2, cause))?;
        let agent = agents.index(agent);
        entries.resize_with(agents.names.len(), Vec::new);
        entries[agent].push((goods.index(good), row.line, value));
    }
    for (agent, entries) in entries.iter_mut().enumerate() {
        entries.sort_by_key(|entry| entry.0);
        if let Some(pair) = entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let cause = format!(
                "duplicate pair {:?} and {:?}, also on line {}",
                agents.names[agent], goods.names[pair[0].0], pair[0].1
            );
            return Err(at_line(pair[1].1, cause));
        }
    }
    let mut instance = values::collect(
        (agents.names.len(), goods.names.len()),
        &mut reader.notices,
        |agent, sink| {
            entries[agent].iter().for_each(|&(good, _, value)| sink.put(good, value));
            Ok(())
        },
    )?;
    instance.headings = headings;
    instance.with_agent_names(agents.names)?.with_good_names(goods.names)
}

//! Two-column files of copies, quotas and conflicts, and the order of agents.

use super::grid::Row;
use super::{Grid, Reader, Source, at_line, lookup::Lookup, numbers, pairs::Pairs};
use crate::model::{Amount, Error, Instance, Result, Unit};

/// The error is the cause, without a place.
pub(super) fn whole_count(amount: Amount) -> Result<u32, String> {
    let whole = amount.floored(Unit::ONE).filter(|_| amount.last_place() >= 0);
    whole
        .and_then(|count| count.try_into().ok())
        .ok_or_else(|| format!("{amount} is not a whole number up to {}", u32::MAX))
}

impl Reader {
    /// Reads rows of `agent,count`, such as quotas. An agent without a row gets `None`.
    pub fn agent_counts(
        &mut self,
        source: &Source,
        instance: &Instance,
    ) -> Result<Vec<Option<u32>>> {
        self.counts(source, &Lookup::agents(instance))
    }

    /// Reads rows of `good,count`, such as copies. A good without a row gets `None`.
    pub fn good_counts(
        &mut self,
        source: &Source,
        instance: &Instance,
    ) -> Result<Vec<Option<u32>>> {
        self.counts(source, &Lookup::goods(instance))
    }

    fn counts(&mut self, source: &Source, lookup: &Lookup) -> Result<Vec<Option<u32>>> {
        self.reading(source, |reader| {
            let text = reader.text(source, None)?;
            let rows = Grid::of_source(source, &text, 0)?.rows;
            let is_heading =
                |row: &&Row| !numbers::is_numeric(row.cell(1)) && !lookup.knows(row.cell(0));
            let mut counts = vec![None; lookup.len()];
            for row in &rows[rows.iter().take(2).take_while(is_heading).count()..] {
                if row.span().end != 2 {
                    return Err(at_line(
                        row.line,
                        format!("expected two cells: the {} and a number", lookup.noun),
                    ));
                }
                let index = lookup.find(row.cell(0)).map_err(|cause| row.invalid(0, cause))?;
                let count = reader
                    .lone_number(row.cell(1))
                    .and_then(whole_count)
                    .map_err(|cause| row.invalid(1, cause))?;
                if counts[index].replace(count).is_some() {
                    return Err(
                        row.invalid(0, format!("duplicate {} {:?}", lookup.noun, row.cell(0)))
                    );
                }
            }
            match counts.iter().filter(|count| count.is_none()).count() {
                0 => {}
                missing if missing == counts.len() => {
                    return Err(Error::input(
                        "",
                        format!("it names no {0}; expected CSV rows of {0},number", lookup.noun),
                    ));
                }
                missing => reader.notices.push(format!(
                    "{missing} of the {} {}s are not listed, and keep their defaults",
                    counts.len(),
                    lookup.noun
                )),
            }
            Ok(counts)
        })
    }

    /// Reads rows of `agent,good` that must never be assigned. The two columns may be swapped if
    /// the names show it, and OpenReview's third column of `-1` or `0` is understood.
    pub fn conflicts(
        &mut self,
        source: &Source,
        instance: &Instance,
    ) -> Result<Vec<(usize, usize)>> {
        self.reading(source, |reader| {
            let text = reader.text(source, None)?;
            let (rows, agents, goods) = (Grid::of_source(source, &text, 0)?.rows, Lookup::agents(instance), Lookup::goods(instance));
            let Pairs { header, rows, agent_column } = Pairs::new(&rows, instance, [&agents, &goods], &mut reader.notices);
            let mut pairs = Vec::new();
            for row in rows {
                let third = row.cell(2).to_lowercase();
                let is_remark = || header.is_some_and(|header| header.span().end >= row.span().end) && (third.is_empty() || reader.is_text(&third));
                let is_conflict = match (row.span().end, third.as_str()) {
                    (2, _) | (3, "-1" | "-1.0" | "conflict") => true,
                    (3, "0" | "0.0") => false,
                    (3.., _) if is_remark() => true,
                    _ => return Err(at_line(row.line, "expected CSV with an agent and a good, and at most a third cell of -1 for a conflict or 0 for none")),
                };
                let find = |lookup: &Lookup, column| lookup.find(row.cell(column)).map_err(|cause| row.invalid(column, cause));
                pairs.extend(is_conflict.then_some((find(&agents, agent_column)?, find(&goods, 1 - agent_column)?)));
            }
            Ok(pairs)
        })
    }

    /// Reads agents' names with commas between them, such as an order of turns.
    pub fn agents(&self, list: &str, instance: &Instance) -> Result<Vec<usize>> {
        let (lookup, rows) = (Lookup::agents(instance), Grid::new(list, Some(b','), 0)?.rows);
        rows.iter()
            .flat_map(Row::cells)
            .map(|name| {
                lookup.find(name).map_err(|cause| Error::input("the list of agents", cause))
            })
            .collect()
    }
}

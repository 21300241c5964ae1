//! Two-column files of copies, quotas and conflicts, and the order of agents.

use super::grid::Row;
use super::{Grid, Reader, Source, at_line, lookup::Lookup, numbers};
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
            let rows = Grid::new(&text, 0)?.rows;
            let is_heading =
                |row: &&Row| !numbers::is_numeric(row.cell(1)) && !lookup.knows(row.cell(0));
            let mut counts = vec![None; lookup.len()];
            for row in &rows[rows.iter().take(3).take_while(is_heading).count()..] {
                if row.span().end != 2 {
                    return Err(at_line(
                        row.line,
                        format!("expected two cells: the {} and a number", lookup.noun),
                    ));
                }
                let index = lookup.find(row.cell(0)).map_err(|cause| row.invalid(0, cause))?;
                let count = numbers::parse_alone(row.cell(1), reader.decimal_mark)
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
                    return Err(Error::input("", format!("it names no {}", lookup.noun)));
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
            let (rows, agents, goods) = (Grid::new(&text, 0)?.rows, Lookup::agents(instance), Lookup::goods(instance));
            let is_heading = |row: &&Row| reader.is_text(row.cell(0)) && !row.cells().take(2).any(|cell| agents.knows(cell) || goods.knows(cell));
            let (headings, rows) = rows.split_at(rows.iter().take(2).take_while(is_heading).count());
            if let Some(row) = headings.iter().find(|row| !super::layout::is_label(row.cell(0))) {
                reader.notices.push(format!("line {} was taken as a header, as it names no agent and no good", row.line));
            }
            let pairs = |agent_column: usize| -> Result<Vec<(usize, usize)>> {
                let mut pairs = Vec::new();
                for row in rows {
                    let find = |lookup: &Lookup, column| lookup.find(row.cell(column)).map_err(|cause| row.invalid(column, cause));
                    let pair = (find(&agents, agent_column)?, find(&goods, 1 - agent_column)?);
                    match (row.span().end, row.cell(2).to_lowercase().as_str()) {
                        (2, _) | (3, "-1" | "-1.0" | "conflict") => pairs.push(pair),
                        (3, "0" | "0.0") => {}
                        _ => return Err(at_line(row.line, "expected an agent and a good, and at most a third cell of -1 for a conflict or 0 for none")),
                    }
                }
                Ok(pairs)
            };
            pairs(0).or_else(|error| {
                let swapped = pairs(1).or(Err(error))?;
                reader.notices.push("its columns were read as good and then agent".into());
                Ok(swapped)
            })
        })
    }

    /// Reads agents' names with commas between them, such as an order of turns.
    pub fn agents(&self, list: &str, instance: &Instance) -> Result<Vec<usize>> {
        let (lookup, text) = (Lookup::agents(instance), format!("sep=,\n{list}"));
        let rows = Grid::new(&text, 0)?.rows;
        rows.iter()
            .flat_map(Row::cells)
            .map(|name| {
                lookup.find(name).map_err(|cause| Error::input("the list of agents", cause))
            })
            .collect()
    }
}

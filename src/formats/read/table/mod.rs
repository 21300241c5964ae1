//! A row for each agent and a column for each good.

mod digits;
mod headings;

use super::grid::{Row, trimmed};
use super::values::{self, Sink};
use super::{DecimalMark, Reader, Totals, at_line, labels, numbers, scores::Scores};
use crate::kernels::simd::vectorized;
use crate::model::{Error, Instance, Names, Result};
use std::ops::Range;

/// What a column holds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Good(u32),
    /// Names or totals.
    Other,
    /// It has no heading, so it must be empty.
    Blank,
}

pub(super) fn read(
    reader: &mut Reader,
    rows: &[Row],
    columns: Range<usize>,
    delimiter: u8,
) -> Result<Instance> {
    let (headed, named) = headings::detect(reader, rows, &columns, delimiter)?;
    let (header, body) = (headed.then(|| &rows[0]), &rows[usize::from(headed)..]);
    let first_good = columns.start + usize::from(named);
    let shift = usize::from(headed && named && headings::lacks_corner(rows, &columns, delimiter));
    let headings: Option<Vec<&str>> =
        header.map(|row| std::iter::repeat_n("", shift).chain(row.cells()).collect());
    let width = header.map_or(rows[0].len().min(columns.end), |row| row.span().end + shift);

    let is_total = |name: &str| reader.totals != Some(Totals::Keep) && labels::labels_total(name);
    let (mut roles, mut goods, mut total_columns) =
        (vec![Role::Other; first_good], Vec::new(), Vec::new());
    for column in first_good..width {
        roles.push(match headings.as_ref().map(|headings| headings[column]) {
            Some("") => Role::Blank,
            Some(heading) if is_total(heading) => {
                total_columns.push(column);
                Role::Other
            }
            _ => {
                goods.push(column);
                Role::Good(goods.len() as u32 - 1)
            }
        });
    }
    let (total_rows, agents): (Vec<&Row>, Vec<&Row>) =
        body.iter().partition(|row| named && is_total(row.cell(columns.start)));
    let mark = reader.mark_in(body, first_good..width, delimiter)?;
    let parser = Parser {
        roles: &roles,
        mark,
        scores: &reader.scores,
        first: &rows[0],
        headings: headings.as_deref(),
        names: named.then_some(columns.start),
    };
    let mut instance =
        values::collect((agents.len(), goods.len()), &mut reader.notices, |agent, sink| {
            parser.read_row(agents[agent], sink)
        })?;

    if named {
        let names = agents.iter().map(|row| row.cell(columns.start).to_owned()).collect();
        instance.agent_names = Names::listed(names, "agent", |agent| {
            format!("line {}", agents[agent].line)
        })
        .map_err(|error| match error {
            Error::Input { place, cause } if goods.len() == 2 => Error::input(
                place,
                format!("{cause}; if each row is an agent, a good and a value, pass --layout list"),
            ),
            other => other,
        })?;
        let is_footer = |row: &&&Row| !goods.is_empty() && row.span().len() == 1;
        reader.notices.extend(agents.last().filter(is_footer).map(|row| {
            format!(
                "line {}: {:?} was read as an agent who values nothing",
                row.line,
                row.cell(columns.start)
            )
        }));
    }
    if let Some(headings) = &headings {
        let names = goods.iter().map(|&column| headings[column].to_owned()).collect();
        instance.good_names =
            Names::listed(names, "good", |good| rows[0].place(goods[good] - shift))?;
    }

    // A total is dropped unasked only if it really is the sum.
    let mut drop_total = |place: String, name: &str, claims: Vec<(&str, u64)>| {
        let unit = instance.unit();
        // The slack is for values that were rounded to fit, and is zero for sums of ordinary size.
        let is_sum = |cell: &str, sum: u64| {
            numbers::parse(cell, mark)
                .ok()
                .and_then(|total| total.rounded(unit))
                .is_some_and(|total| total.abs_diff(sum) <= sum >> 26)
        };
        if reader.totals.is_none()
            && claims.into_iter().any(|(cell, sum)| !cell.is_empty() && !is_sum(cell, sum))
        {
            return Err(Error::input(
                place,
                format!(
                    "{name:?} is named like a total but is not the sum; pass --totals drop or --totals keep"
                ),
            ));
        }
        reader.notices.push(format!(
            "{place}: {name:?} was left out as a total; to keep it, pass --totals keep"
        ));
        Ok(())
    };
    let sum = |values: &mut dyn Iterator<Item = &u32>| values.map(|&value| u64::from(value)).sum();
    for row in total_rows {
        let cells: Vec<&str> = row.cells().collect();
        let claim = |(good, &column): (usize, &usize)| {
            (
                cells.get(column).copied().unwrap_or(""),
                sum(&mut instance.values()[good..].iter().step_by(goods.len())),
            )
        };
        drop_total(
            format!("line {}", row.line),
            row.cell(columns.start),
            goods.iter().enumerate().map(claim).collect(),
        )?;
    }
    for column in total_columns {
        let claims = agents
            .iter()
            .enumerate()
            .map(|(agent, row)| (row.cell(column), sum(&mut instance.row(agent).iter())));
        drop_total(rows[0].place(column - shift), rows[0].cell(column - shift), claims.collect())?;
    }
    Ok(instance)
}

struct Parser<'a> {
    roles: &'a [Role],
    mark: DecimalMark,
    scores: &'a Scores,
    first: &'a Row<'a>,
    headings: Option<&'a [&'a str]>,
    /// The column of the agents' names.
    names: Option<usize>,
}

impl Parser<'_> {
    fn read_row(&self, row: &Row, sink: &mut Sink) -> Result<()> {
        vectorized!(simd => self.read_cells(row, &digits::cell_ends(simd, row.text.as_bytes(), row.delimiter), sink))
    }

    #[inline(always)]
    fn read_cells(&self, row: &Row, ends: &[usize], sink: &mut Sink) -> Result<()> {
        let (bytes, mark, mut start) = (row.text.as_bytes(), self.mark.symbol() as u8, 0);
        for (column, &end) in ends.iter().enumerate() {
            match (self.roles.get(column), digits::plain_numeral(bytes, start, end, mark)) {
                (Some(&Role::Good(good)), Some((digits, places))) => {
                    sink.put_digits(good as usize, digits, places)
                }
                _ => self.read_cell(row, column, trimmed(&row.text[start..end]), sink)?,
            }
            start = end + 1;
        }
        if ends.len() < self.roles.len() { Err(self.ragged(row, ends.len())) } else { Ok(()) }
    }

    fn ragged(&self, row: &Row, cells: usize) -> Error {
        at_line(
            row.line,
            format!(
                "the row is ragged: it has {cells} cells, and line {} has {}",
                self.first.line,
                self.roles.len()
            ),
        )
    }

    #[inline(never)]
    fn read_cell(&self, row: &Row, column: usize, cell: &str, sink: &mut Sink) -> Result<()> {
        match self.roles.get(column) {
            Some(&Role::Good(good)) => {
                sink.put(
                    good as usize,
                    self.scores
                        .of_cell(cell, self.mark)
                        .map_err(|cause| self.invalid(row, column, cell, cause))?,
                );
                Ok(())
            }
            Some(Role::Blank) if !cell.is_empty() => {
                Err(row.invalid(column, format!("{cell:?} is in a column without a heading")))
            }
            None if !cell.is_empty() => Err(self.ragged(row, row.span().end)),
            _ => Ok(()),
        }
    }

    fn invalid(&self, row: &Row, column: usize, cell: &str, cause: String) -> Error {
        let names: Vec<_> = self
            .names
            .map(|names| row.cell(names))
            .into_iter()
            .chain(self.headings.map(|headings| headings[column]))
            .collect();
        let place = if names.is_empty() {
            row.place(column)
        } else {
            format!("{} ({})", row.place(column), names.join(", "))
        };
        let hint = match (
            row.line == self.first.line,
            self.names.is_none() && self.roles[column] == Role::Good(0),
        ) {
            _ if numbers::is_numeric(cell) => "",
            (true, _) => {
                "; if this row is a header, pass --header yes, and if it is a title, --skip-rows"
            }
            (_, true) => "; if this column holds names, pass --names yes",
            _ => "",
        };
        Error::input(place, cause + hint)
    }
}

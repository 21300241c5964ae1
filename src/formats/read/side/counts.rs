//! Files of `name,number`: quotas, copies and shares.

use crate::formats::read::roles::{
    frame::column_label, frame::find_column, frame::left_out_notice, labels, lookup::Lookup,
};
use crate::formats::read::sheet::{Grid, Row, numbers};
use crate::formats::read::{Reader, Source, at_line};
use crate::formats::read::{bytes::Kind, instance::npy};
use crate::model::{Error, Instance, Result, listing};

/// What the numbers are, which picks one of several columns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Figure {
    Least,
    Most,
    /// The most of a good. OpenReview's file of them has no header, and may list reviewers without scores.
    Load,
    Other,
}

/// Whether a cell is meant as a number, a percentage or a fraction.
fn is_figure(cell: &str) -> bool {
    cell.trim_end_matches('%').split('/').all(|part| numbers::is_numeric(part.trim()))
}

/// The columns of the names and of the numbers, and the rows below any header.
struct Shape<'a> {
    name: usize,
    count: usize,
    header: Option<&'a Row<'a>>,
    rows: &'a [Row<'a>],
}

impl<'a> Shape<'a> {
    fn of(rows: &'a [Row<'a>], lookup: &Lookup, notices: &mut Vec<String>) -> Self {
        let last = rows.last().map_or(Vec::new(), |row| row.cells().collect());
        let is_number = |column: &usize| is_figure(last[*column]);
        let is_known = |column: &usize| rows.iter().any(|row| lookup.knows(row.cell(*column)));
        // The names are first, unless an index or the numbers come before names that are not numbers.
        let by_text = (0..last.len()).filter(|column| !is_number(column)).find(is_known);
        let has_index =
            last.len() > 2 && rows[0].end() > 2 && labels::labels_index(rows[0].cell(0));
        let is_swapped = last.len() == 2
            && labels::labels_capacity(rows[0].cell(0))
            && labels::is_label(rows[0].cell(1));
        let name = by_text.unwrap_or(usize::from(has_index || is_swapped));
        let after = (name + 1..last.len()).find(is_number);
        let count = after.unwrap_or(if name == 1 && !has_index { 0 } else { name + 1 });

        let is_heading = |row: &&Row| {
            let heading = row.cell(name);
            // pandas heads a series with nothing, or with the name of its index, and 0.
            let is_series =
                row.cell(count) == "0" && (heading.is_empty() || labels::is_label(heading));
            !lookup.knows(heading) && (is_series || !is_figure(row.cell(count)))
        };
        let headings = rows.iter().take(2).take_while(is_heading).count();
        for row in &rows[..headings] {
            let is_header = row.line == rows[headings - 1].line;
            let heading = row.cell(name);
            if !is_header || (!labels::is_label(heading) && lookup.nearest(heading).is_some()) {
                notices.push(format!("line {}: {heading:?} was skipped as a heading", row.line));
            }
        }
        Self { name, count, header: rows[..headings].last(), rows: &rows[headings..] }
    }

    /// Leaves out a last row that has no known name and is the sum of the others.
    fn drop_total(&mut self, reader: &mut Reader, lookup: &Lookup) {
        let [rows @ .., last] = self.rows else { return };
        let size = |row: &Row| {
            let cell = row.cell(self.count).trim_end_matches('%');
            let (top, bottom) = cell.split_once('/').unwrap_or((cell, "1"));
            let whole = if cell == row.cell(self.count) { 1.0 } else { 100.0 };
            Some(
                reader.lone_number(top).ok()?.to_f64()
                    / reader.lone_number(bottom).ok()?.to_f64()
                    / whole,
            )
        };
        let (name, sum) = (last.cell(self.name), rows.iter().map(size).sum::<Option<f64>>());
        let adds_up = sum
            .zip(size(last))
            .is_some_and(|(sum, total)| (sum - total).abs() <= 1e-3 * total.min(1.0));
        if adds_up
            && !lookup.knows(name)
            && (labels::labels_total(name) || (rows.len() > 1 && lookup.nearest(name).is_none()))
        {
            reader.notices.push(format!("line {}: {name:?} was left out as a total", last.line));
            self.rows = rows;
        }
    }

    /// Other columns must have a heading, and of several with numbers, just one heading must say
    /// that it is the one that is `wanted`.
    fn check_others(&mut self, reader: &mut Reader, lookup: &Lookup, wanted: Figure) -> Result<()> {
        let top = Vec::from_iter(self.header.into_iter().flat_map(Row::cells));
        let is_least = |column: usize| {
            labels::words(&top[column].to_lowercase()).any(|word| word.starts_with("min"))
        };
        let is_most = |column: usize| {
            labels::labels_capacity(top[column]) || top[column].to_lowercase().starts_with("max")
        };
        let is_wanted = |&column: &usize| {
            column != self.name
                && match wanted {
                    Figure::Least => is_least(column),
                    Figure::Most | Figure::Load => is_most(column) && !is_least(column),
                    Figure::Other => false,
                }
        };
        let chosen = Vec::from_iter(
            (0..top.len())
                .filter(is_wanted)
                .filter(|&column| self.rows.iter().all(|row| is_figure(row.cell(column)))),
        );
        let is_settled = chosen.len() == 1;
        self.count = if is_settled { chosen[0] } else { self.count };
        let mut others = std::collections::BTreeSet::new();
        for row in self.rows {
            for (column, cell) in row.cells().enumerate() {
                if cell.is_empty() || column == self.name || column == self.count {
                    continue;
                }
                let is_headed = self.header.is_some_and(|header| column < header.end());
                if !is_headed {
                    let cause = format!(
                        "expected two cells: the {} and a number; remove column {}, or the other that is not meant",
                        lookup.noun,
                        column + 1
                    );
                    return Err(at_line(row.line, cause));
                } else if column > self.name
                    && is_figure(cell)
                    && !is_settled
                    && !reader.is_attribute(top[column])
                {
                    let [one, other] = [self.count, column].map(|at| top.get(at).unwrap_or(&""));
                    let cause = format!(
                        "both {one:?} and {other:?} hold numbers; pick one after the file's name, as in {:?}",
                        format!("FILE#{other}")
                    );
                    return Err(at_line(row.line, cause));
                }
                others.insert(column);
            }
        }
        let label = |column| column_label(self.header.map_or("", |row| row.cell(column)), column);
        others.retain(|&column| !reader.is_attribute(top[column]));
        reader.notices.extend(left_out_notice(others.into_iter().map(label).collect()));
        Ok(())
    }
}

impl Reader {
    /// Reads rows of `agent,count`, such as quotas. An agent without a row gets `None`.
    pub fn agent_counts(
        &mut self,
        source: &Source,
        instance: &Instance,
    ) -> Result<Vec<Option<u32>>> {
        self.counts(source, &Lookup::agents(instance), Figure::Most, None)
    }

    /// Reads rows of `good,count`, such as copies. A good without a row gets `None`.
    pub fn good_counts(
        &mut self,
        source: &Source,
        instance: &Instance,
    ) -> Result<Vec<Option<u32>>> {
        self.counts(source, &Lookup::goods(instance), Figure::Most, None)
    }

    /// With a number for `everyone`, the file is one of exceptions, and need not list them all.
    pub(crate) fn counts(
        &mut self,
        source: &Source,
        lookup: &Lookup,
        wanted: Figure,
        everyone: Option<u32>,
    ) -> Result<Vec<Option<u32>>> {
        self.reading(source, |reader| {
            let whole =
                |reader: &Self, cell: &str| reader.lone_number(cell).and_then(numbers::whole_count);
            let counts = reader.figures(source, lookup, wanted, whole)?;
            let (missing, noun) =
                (counts.iter().filter(|count| count.is_none()).count(), lookup.noun);
            if missing > 0 && everyone.is_none() {
                if missing == counts.len() {
                    let cause = format!("it names no {noun}; expected CSV rows of {noun},number");
                    return Err(Error::input("", cause));
                }
                let all = counts.len();
                let names = (0..all).filter(|&index| counts[index].is_none());
                let names: Vec<_> =
                    names.map(|index| format!("{:?}", lookup.name(index))).collect();
                reader.notices.push(format!(
                    "{missing} of the {all} {noun}s are not listed, and keep their defaults: {}",
                    listing(names.iter(), 5)
                ));
            } else if missing == counts.len() {
                reader.notices.push(format!("it names no {noun}, and so has no effect"));
            }
            Ok(counts)
        })
    }

    /// The number beside each name that has a row.
    pub(crate) fn amounts_by_name(
        &mut self,
        source: &Source,
        lookup: &Lookup,
    ) -> Result<Vec<Option<crate::model::Amount>>> {
        self.reading(source, |reader| {
            reader.figures(source, lookup, Figure::Other, Self::lone_number)
        })
    }

    /// What `parse` makes of the figure beside each name that has a row.
    pub(crate) fn figures<T: Clone>(
        &mut self,
        source: &Source,
        lookup: &Lookup,
        wanted: Figure,
        parse: impl Fn(&Self, &str) -> Result<T, String>,
    ) -> Result<Vec<Option<T>>> {
        if source.kind()? == Kind::Array {
            let figures = npy::vector(source)?;
            if figures.len() != lookup.len() {
                let cause = format!(
                    "it has {} numbers for {} {}s",
                    figures.len(),
                    lookup.len(),
                    lookup.noun
                );
                return Err(Error::input("", cause));
            }
            let parse = |(at, figure): (usize, &f64)| {
                parse(self, &figure.to_string())
                    .map(Some)
                    .map_err(|cause| Error::input(format!("entry {at}"), cause))
            };
            return figures.iter().enumerate().map(parse).collect();
        }
        let (text, column) = self.text_and_column(source)?;
        let mut rows = Grid::of_source(source, &text, 0)?.rows;
        rows.retain(|row| {
            !row.cell(0).starts_with("# ")
                || row.cells().skip(1).any(is_figure)
                || lookup.knows(row.cell(0))
        });
        let mut shape = Shape::of(&rows, lookup, &mut self.notices);
        match column.zip(shape.header.or(rows.first())) {
            Some((wanted, top)) => {
                let found = find_column(&Vec::from_iter(top.cells()), &wanted);
                shape.count = found.map_err(|cause| Error::input("", cause))?;
            }
            None => shape.check_others(self, lookup, wanted)?,
        }
        shape.drop_total(self, lookup);
        let (mut figures, mut unknown) = (vec![None; lookup.len()], Vec::new());
        for row in shape.rows {
            let name = row.cell(shape.name);
            let figure = parse(self, row.cell(shape.count))
                .map_err(|cause| row.invalid(shape.count, cause))?;
            if !lookup.knows(name) && wanted == Figure::Load && shape.header.is_none() {
                unknown.push(row);
                continue;
            }
            let index = lookup.find_listed(name).map_err(|cause| row.invalid(shape.name, cause))?;
            if figures[index].replace(figure).is_some() {
                return Err(row.invalid(shape.name, format!("duplicate {} {name:?}", lookup.noun)));
            }
        }
        self.pass_strangers(&unknown, shape.name, lookup, &figures)?;
        Ok(figures)
    }

    /// Refuses what looks like a misspelling of a name that has no row, and passes the others.
    fn pass_strangers<T>(
        &mut self,
        rows: &[&Row],
        column: usize,
        lookup: &Lookup,
        counts: &[Option<T>],
    ) -> Result<()> {
        /// Looking for a near name takes a pass over all of them.
        const MOST_SEARCHES: usize = 100;
        let letters = |name: &str| name.replace(|one: char| one.is_ascii_digit(), "");
        for row in rows.iter().take(MOST_SEARCHES) {
            let name = row.cell(column);
            let is_meant = |index: usize| {
                counts[index].is_none() && letters(&lookup.name(index)) != letters(name)
            };
            if lookup.nearest(name).is_some_and(is_meant) || counts.iter().all(Option::is_none) {
                lookup.find_listed(name).map_err(|cause| row.invalid(column, cause))?;
            }
        }
        if !rows.is_empty() {
            let names = listing(
                rows.iter().map(|row| format!("{:?} on line {}", row.cell(column), row.line)),
                20,
            );
            self.notices.push(format!(
                "the values do not have {names}, which was left out; {}",
                lookup.roster_hint()
            ));
        }
        Ok(())
    }

    /// Reads agents' names with commas between them, such as an order of turns.
    pub fn agents(&self, list: &str, instance: &Instance) -> Result<Vec<usize>> {
        let lookup = Lookup::agents(instance);
        let find = |name: &String| {
            lookup.find(name).map_err(|cause| Error::input("the list of agents", cause))
        };
        crate::formats::read::sheet::items(list)?.iter().map(find).collect()
    }
}

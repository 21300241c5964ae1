//! Files of `name,number`: quotas, copies and shares.

use super::table::{Table, picked};
use crate::formats::read::instance::npy;
use crate::formats::read::{FileKind, Grid, Lookup, Reader, Row, Source, labels, numbers, sheet};
use crate::model::{Amount, Error, Instance, Result, listing};
use itertools::Itertools;
use num_traits::ToPrimitive;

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

/// A table, and its columns of the names and of the numbers.
struct Shape<'a> {
    table: Table<'a>,
    name: usize,
    count: usize,
}

impl<'a> Shape<'a> {
    fn of(reader: &mut Reader, rows: &'a [Row<'a>], lookup: &Lookup) -> Self {
        let last = rows.last().map_or(Vec::new(), |row| row.cells().collect());
        let is_number = |column: &usize| is_figure(last[*column]);
        let is_known = |column: &usize| rows.iter().any(|row| lookup.knows(row.cell(*column)));
        // The names are first, unless an index or the numbers come before names that are not numbers.
        let by_text = (0..last.len()).filter(|column| !is_number(column)).find(is_known);
        let has_index = last.len() > 2 && rows[0].end() > 2 && labels::index(rows[0].cell(0));
        let is_swapped = |top: &Row| labels::capacity(top.cell(0)) && labels::is_label(top.cell(1));
        let name =
            by_text.unwrap_or((has_index || (last.len() == 2 && is_swapped(&rows[0]))).into());
        let after = (name + 1..last.len()).find(is_number);
        let count = after.unwrap_or(if name == 1 && !has_index { 0 } else { name + 1 });

        let is_heading = |row: &&Row| {
            let (heading, figure) = (row.cell(name), row.cell(count));
            // pandas heads a series with nothing, or with the name of its index, and 0.
            let is_series = figure == "0" && (heading.is_empty() || labels::is_label(heading));
            !lookup.knows(heading) && (is_series || !is_figure(figure))
        };
        let (headings, rows) = rows.split_at(rows.iter().take(2).take_while(is_heading).count());
        for (below, row) in (0..headings.len()).rev().zip(headings) {
            let heading = row.cell(name);
            let is_odd =
                below > 0 || (!labels::is_label(heading) && lookup.nearest(heading).is_some());
            reader.say_if(is_odd, format!("{row}: {heading:?} was skipped as a heading"));
        }
        Self { table: Table { header: headings.last(), rows }, name, count }
    }

    /// Leaves out a last row that has no known name and is the sum of the others.
    fn drop_total(&mut self, reader: &mut Reader, lookup: &Lookup) {
        let [rows @ .., last] = self.table.rows else { return };
        let size = |row: &Row| reader.fraction(row.cell(self.count)).ok()?.0.to_f64();
        let (name, sum) = (last.cell(self.name), || rows.iter().map(size).sum::<Option<f64>>());
        let is_near = |(sum, total): (f64, f64)| (sum - total).abs() <= 1e-3 * total.min(1.0);
        let may_be = || labels::total(name) || (rows.len() > 1 && lookup.nearest(name).is_none());
        if !lookup.knows(name) && sum().zip(size(last)).is_some_and(is_near) && may_be() {
            reader.say(format!("{last}: {name:?} was left out as a total"));
            self.table.rows = rows;
        }
    }

    /// Other columns must have a heading, and of several with numbers, just one heading must say
    /// that it is the one that is `wanted`.
    fn check_others(&mut self, reader: &mut Reader, lookup: &Lookup, wanted: Figure) -> Result<()> {
        let (table, name) = (&self.table, self.name);
        let is_wanted = |&column: &usize| {
            let heading = table.heading(column).to_lowercase();
            let is_least = labels::words(&heading).any(|word| word.starts_with("min"));
            let is_most = !is_least && (labels::capacity(&heading) || heading.starts_with("max"));
            let fits =
                if wanted == Figure::Least { is_least } else { is_most && wanted != Figure::Other };
            fits && table.rows.iter().all(|row| is_figure(row.cell(column)))
        };
        let chosen = table.others(&[name]).into_iter().filter(is_wanted).exactly_one().ok();
        self.count = chosen.unwrap_or(self.count);
        let others = table.others(&[name, self.count]);
        for (row, &column) in table.rows.iter().cartesian_product(&others) {
            let cell = row.cell(column);
            let [one, other] = [self.count, column].map(|at| table.heading(at));
            if !cell.is_empty() && !table.heads(column) {
                let remedy =
                    format!("remove column {}, or the other that is not meant", column + 1);
                bail!(row, "expected two cells: the {} and a number; {remedy}", lookup.noun);
            } else if column > name
                && is_figure(cell)
                && chosen.is_none()
                && !reader.is_attribute(other)
            {
                let remedy =
                    format!("pick one after the file's name, as in {:?}", format!("FILE#{other}"));
                bail!(row, "both {one:?} and {other:?} hold numbers; {remedy}");
            }
        }
        table.leave_out(reader, &others, "");
        Ok(())
    }
}

/// A figure for each name, or `None` if it has no row.
type Figures<T> = Result<Vec<Option<T>>>;

impl Reader {
    /// Reads rows of `agent,count`, such as quotas. An agent without a row gets `None`.
    pub fn agent_counts(
        &mut self,
        source: &Source,
        instance: &Instance,
    ) -> Result<Vec<Option<u32>>> {
        self.counts(source, &Lookup::agents(instance), Figure::Most, false)
    }

    /// Reads rows of `good,count`, such as copies. A good without a row gets `None`.
    pub fn good_counts(
        &mut self,
        source: &Source,
        instance: &Instance,
    ) -> Result<Vec<Option<u32>>> {
        self.counts(source, &Lookup::goods(instance), Figure::Most, false)
    }

    /// A file of `exceptions` to a number for everyone need not list them all.
    pub(super) fn counts(
        &mut self,
        source: &Source,
        lookup: &Lookup,
        wanted: Figure,
        exceptions: bool,
    ) -> Figures<u32> {
        self.reading(source.name(), |reader| {
            let whole = |it: &Self, cell: &str| it.lone_number(cell).and_then(numbers::whole_count);
            let counts = reader.figures(source, lookup, wanted, whole)?;
            let (missing, noun) = (counts.iter().positions(Option::is_none), lookup.noun);
            match (missing.clone().count(), counts.len()) {
                (some, all) if some == all && (exceptions || all == 0) => {
                    reader.say(format!("it names no {noun}, and so has no effect"))
                }
                (some, _) if some == 0 || exceptions => {}
                (some, all) if some == all => {
                    bail!("", "it names no {noun}; expected CSV rows of {noun},number")
                }
                (some, all) => {
                    let notice = format!("{some} of the {all} {noun}s are not listed");
                    reader.say(format!(
                        "{notice}, and keep their defaults: {}",
                        lookup.cited(missing)
                    ));
                }
            }
            Ok(counts)
        })
    }

    /// The number beside each name that has a row.
    pub(crate) fn amounts_by_name(&mut self, source: &Source, lookup: &Lookup) -> Figures<Amount> {
        self.reading(source.name(), |it| {
            it.figures(source, lookup, Figure::Other, Self::lone_number)
        })
    }

    /// What `parse` makes of the figure beside each name that has a row.
    pub(crate) fn figures<T: Clone>(
        &mut self,
        source: &Source,
        lookup: &Lookup,
        wanted: Figure,
        parse: impl Fn(&Self, &str) -> Result<T, String>,
    ) -> Figures<T> {
        if source.kind()? == FileKind::Array {
            let array = npy::open(source, true)?;
            let (figures, noun) = (array.floats(0, array.count()?)?, lookup.noun);
            if figures.len() != lookup.len() {
                bail!("", "it has {} numbers for {} {noun}s", figures.len(), lookup.len());
            }
            let parsed = figures.iter().map(|figure| parse(self, &figure.to_string()).map(Some));
            return parsed
                .zip(0..)
                .map(|(one, at)| one.map_err(|why| Error::input(format!("entry {at}"), why)))
                .collect();
        }
        let (text, column) = self.text_and_column(source)?;
        let mut rows = Grid::of_source(source, &text, 0)?.rows;
        let is_comment =
            |row: &Row| row.cell(0).starts_with("# ") && !row.cells().skip(1).any(is_figure);
        rows.retain(|row| !is_comment(row) || lookup.knows(row.cell(0)));
        let mut shape = Shape::of(self, &rows, lookup);
        match picked(shape.table.header.or(rows.first()), column)? {
            Some(column) => shape.count = column,
            None => shape.check_others(self, lookup, wanted)?,
        }
        shape.drop_total(self, lookup);
        let (Shape { table, name, count }, noun) = (shape, lookup.noun);
        let (mut figures, mut strangers) = (vec![None; lookup.len()], Vec::new());
        let find = |row: &Row| row.read(name, |name| lookup.find_listed(name));
        for row in table.rows {
            let figure = row.read(count, |cell| parse(self, cell))?;
            if wanted == Figure::Load && table.header.is_none() && !lookup.knows(row.cell(name)) {
                strangers.push((row, row.cell(name)));
            } else if figures[find(row)?].replace(figure).is_some() {
                bail!(row.place(name), "duplicate {noun} {:?}", row.cell(name));
            }
        }
        // A stranger may misspell a name that has no row. Looking for one takes a pass over all.
        let stem = |name: &str| name.replace(|one: char| one.is_ascii_digit(), "");
        for &(row, name) in strangers.iter().take(100) {
            let is_meant =
                |at: usize| figures[at].is_none() && stem(&lookup.name(at)) != stem(name);
            if lookup.nearest(name).is_some_and(is_meant) || figures.iter().all(Option::is_none) {
                find(row)?;
            }
        }
        let names = listing(strangers.iter().map(|(row, name)| format!("{name:?} on {row}")), 20);
        let notice = format!("the values do not have {names}, which was left out");
        self.say_if(!strangers.is_empty(), format!("{notice}; {}", lookup.roster_hint()));
        Ok(figures)
    }

    /// Reads agents' names with commas between them, such as an order of turns.
    pub fn agents(&self, list: &str, instance: &Instance) -> Result<Vec<usize>> {
        let (lookup, place) = (Lookup::agents(instance), "the list of agents");
        let find = |name: &String| lookup.find(name).map_err(|cause| Error::input(place, cause));
        sheet::items(list, place)?.iter().map(find).collect()
    }
}

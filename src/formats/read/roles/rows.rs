//! Which rows are agents, and what they are called.

use super::frame::{Frame, left_out_notice};
use super::{labels, list, lookup::loose};
use crate::formats::read::sheet::Row;
use crate::formats::read::{Reader, Repeats};
use crate::model::{Attribute, Names, Result, listing, ranges};
use foldhash::HashSet;

pub(crate) struct Agents<'a> {
    pub rows: Vec<&'a Row<'a>>,
    pub names: Names,
    /// The rows that are named like totals.
    pub totals: Vec<&'a Row<'a>>,
}

/// The name in a row, joined from its parts.
pub(crate) fn name_of(frame: &Frame, row: &Row) -> Result<String> {
    let parts = frame.name_columns.iter().map(|&column| row.name(column));
    Ok(parts.collect::<Result<Vec<_>>>()?.join(" ").trim().to_owned())
}

impl<'a> Agents<'a> {
    pub fn of(reader: &mut Reader, frame: &Frame<'a>, is_table: bool) -> Result<Self> {
        let is_total = |row: &&Row| {
            is_table
                && labels::labels_total(row.cell(frame.name_columns[0]))
                && reader.drops_total()
        };
        if frame.name_columns.is_empty() {
            let rows: Vec<&Row> = frame.body().iter().collect();
            return Ok(Self { names: Names::Indexes(rows.len()), rows, totals: Vec::new() });
        }
        let (totals, rows): (Vec<&Row>, Vec<&Row>) = frame.body().iter().partition(is_total);
        let mut named: Vec<_> =
            rows.into_iter().map(|row| Ok((row, name_of(frame, row)?))).collect::<Result<_>>()?;
        reader.found.lines_left_out.extend(totals.iter().map(|row| row.line));
        if let Some(repeats) = reader.repeats {
            drop_repeats(reader, &mut named, repeats);
        }
        let (rows, names): (Vec<&Row>, Vec<String>) = named.into_iter().unzip();
        let nameless: Vec<usize> = rows
            .iter()
            .zip(&names)
            .filter(|one| one.1.is_empty())
            .map(|one| one.0.line as usize)
            .collect();
        let names = Names::listed(names, "agent", |agent| format!("line {}", rows[agent].line));
        if names.is_err() && !nameless.is_empty() && 2 * nameless.len() < rows.len() {
            reader.found.remedies.push(vec![("drop_rows", ranges(nameless))]);
        } else if names.is_err() && nameless.is_empty() {
            reader.found.remedies.extend(list::remedies(frame, is_table));
            reader.found.remedies.push(vec![("repeats", "last".into())]);
            reader.found.hint =
                "--repeats last keeps the later answer, and --name-column picks other names";
        }
        Ok(Self { rows, names: names?, totals })
    }

    /// The columns that were left out, as facts about the agents.
    pub fn attributes(&self, frame: &Frame) -> Vec<Attribute> {
        let headed = frame
            .left_out
            .iter()
            .filter(|&&column| frame.is_headed() && !frame.top(column).is_empty());
        let cells = |column| self.rows.iter().map(|row| row.cell(column).to_owned()).collect();
        headed
            .take(256)
            .map(|&one| Attribute { name: frame.top(one).to_owned(), cells: cells(one) })
            .collect()
    }

    /// A row with nothing but a name may head a section, or be a footnote or the name of pandas' index.
    pub fn doubt_lone(&self, reader: &mut Reader, frame: &Frame) {
        let Some(&column) = frame.name_columns.first().filter(|_| !frame.columns.is_empty()) else {
            return;
        };
        for row in self.rows.iter().filter(|row| row.span() == (column..column + 1)) {
            let (line, name) = (row.line, row.cell(column));
            reader.notices.push(format!("line {line}: {name:?} was read as an agent who values nothing; if it is a heading or a note, pass --drop-rows {line}"));
        }
    }
}

fn drop_repeats(reader: &mut Reader, named: &mut Vec<(&Row, String)>, repeats: Repeats) {
    let (mut seen, all) = (HashSet::default(), named.len());
    let mut is_repeat = vec![false; all];
    for at in (0..all).map(|at| if repeats == Repeats::Last { all - 1 - at } else { at }) {
        is_repeat[at] = !named[at].1.is_empty() && !seen.insert(loose(&named[at].1));
    }
    let mut marks = is_repeat.into_iter();
    let dropped: Vec<_> = named.extract_if(.., |_| marks.next() == Some(true)).collect();
    if !dropped.is_empty() {
        let rows =
            listing(dropped.iter().map(|(row, name)| format!("line {} ({name:?})", row.line)), 20);
        reader
            .notices
            .push(format!("only the {repeats} answer of each agent was kept, and not {rows}"));
        reader.found.lines_left_out.extend(dropped.iter().map(|one| one.0.line));
        reader.apply(&["--repeats"]);
        reader.found.is_doubtful |= 2 * dropped.len() > all;
    }
}

/// Names the columns that are left out, but for those that limits use.
pub(crate) fn note_left_out(reader: &mut Reader, frame: &Frame) {
    let is_idle = |&&column: &&usize| {
        let is_void = frame.top(column).is_empty() && frame.below(column).all(str::is_empty);
        !(is_void || (frame.is_headed() && reader.is_attribute(frame.top(column))))
    };
    let labels = frame.left_out.iter().filter(is_idle).map(|&column| frame.label(column));
    let notice = left_out_notice(labels.collect());
    reader.notices.extend(notice);
}

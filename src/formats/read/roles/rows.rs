//! Which rows are agents, and what they are called.

use super::list;
use crate::formats::read::{Frame, Reader, Repeats, Row, loose};
use crate::model::{Attribute, Names, Result, listing, ranges};
use foldhash::HashMap;
use itertools::Itertools;

pub(crate) struct Agents<'a> {
    pub rows: Vec<&'a Row<'a>>,
    pub names: Names,
    /// The rows that are named like totals.
    pub totals: Vec<&'a Row<'a>>,
}

impl<'a> Agents<'a> {
    pub fn of(reader: &mut Reader, frame: &Frame<'a>, is_table: bool) -> Result<Self> {
        let body = frame.body();
        let Some(first) = frame.name_columns.first() else {
            return Ok(Self {
                names: Names::Indexes(body.len()),
                rows: body.iter().collect(),
                totals: vec![],
            });
        };
        let is_total = |row: &&Row| is_table && reader.drops_total(row.cell(first.index));
        let (totals, rows): (Vec<&Row>, Vec<&Row>) = body.iter().partition(is_total);
        let name = |row: &'a Row| {
            let parts =
                frame.name_columns.iter().map(|one| row.as_name(one.index, row.cell(one.index)));
            parts.process_results(|mut parts| (row, parts.join(" ").trim().to_owned()))
        };
        let mut named = rows.into_iter().map(name).try_collect()?;
        reader.found.lines_left_out.extend(totals.iter().map(|row| row.line));
        reader.repeats.inspect(|&repeats| drop_repeats(reader, &mut named, repeats));
        let nameless = named.iter().filter(|one| one.1.is_empty());
        let nameless = nameless.map(|one| one.0.line as usize).collect_vec();
        let (rows, names): (Vec<&Row>, Vec<String>) = named.into_iter().unzip();
        let names = Names::listed(names, "agent", |agent| rows[agent].to_string());
        if !nameless.is_empty() && 2 * nameless.len() < rows.len() {
            reader.suggest("drop_rows", ranges(nameless));
        } else if names.is_err() && nameless.is_empty() {
            reader.found.remedies.extend(list::remedies(frame, is_table));
            reader.suggest("repeats", "last");
            reader.found.hint =
                "--repeats last keeps the later answer, and --name-column picks other names";
        }
        Ok(Self { rows, names: names?, totals })
    }

    /// The columns that were left out, as facts about the agents.
    pub fn attributes(&self, frame: &Frame) -> Vec<Attribute> {
        let headed = frame.left_out.iter().filter(|&&one| !frame.title(one).is_empty()).take(256);
        let cells = |column| self.rows.iter().map(|row| row.cell(column).to_owned()).collect();
        headed.map(|one| Attribute { name: one.top.to_owned(), cells: cells(one.index) }).collect()
    }

    /// A row with nothing but a name may head a section, or be a footnote or the name of pandas' index.
    pub fn doubt_lone(&self, reader: &mut Reader, frame: &Frame) {
        let (Some(one), [_, ..]) = (frame.name_columns.first(), &frame.columns[..]) else { return };
        for row in self.rows.iter().filter(|row| row.span() == (one.index..one.index + 1)) {
            let doubt = "was read as an agent who values nothing; if it is a heading or a note";
            reader.say(format!("{row}: {:?} {doubt}, pass --drop-rows {}", row.first(), row.line));
        }
    }
}

fn drop_repeats(reader: &mut Reader, named: &mut Vec<(&Row, String)>, repeats: Repeats) {
    let (all, lines) = (named.len(), named.iter().map(|(row, name)| (loose(name), row.line)));
    // Of the lines of one name, the last to be collected stays.
    let kept: HashMap<_, _> =
        if repeats == Repeats::Last { lines.collect() } else { lines.rev().collect() };
    let is_repeat =
        |(row, name): &mut (&Row, String)| !name.is_empty() && kept[&loose(name)] != row.line;
    let dropped = named.extract_if(.., is_repeat).collect_vec();
    let rows = listing(dropped.iter().map(|(row, name)| format!("{row} ({name:?})")), 20);
    reader.found.lines_left_out.extend(dropped.iter().map(|one| one.0.line));
    let notice = format!("only the {repeats} answer of each agent was kept, and not {rows}");
    reader.say_repeats(dropped.len(), all, notice);
}

impl Reader {
    /// Records that `--repeats` has dropped so many of all the rows.
    pub(crate) fn say_repeats(&mut self, dropped: usize, all: usize, notice: String) {
        self.say_if(dropped > 0, notice);
        self.apply_if(dropped > 0, "--repeats");
        self.found.is_doubtful |= 2 * dropped > all;
    }
}

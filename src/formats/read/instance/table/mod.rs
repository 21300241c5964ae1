//! A row for each agent and a column for each good.

mod digits;
mod parser;
mod totals;

use super::values::{self, Parsed};
use crate::formats::read::Reader;
use crate::formats::read::roles::{
    census,
    frame::Frame,
    labels,
    profile::{Kind, Profile},
    questions,
    rows::Agents,
    words,
};
use crate::formats::read::sheet::{Row, numbers, ordinals};
use crate::model::{Instance, Names, Result, ranges};
use parser::{Parser, Role};

/// Where the agents, the goods and the totals are.
struct Table<'a> {
    frame: &'a Frame<'a>,
    agents: Agents<'a>,
    /// The column of each good.
    goods: Vec<usize>,
    total_columns: Vec<usize>,
    roles: Vec<Role>,
}

pub(crate) fn read(reader: &mut Reader, frame: &Frame) -> Result<Parsed> {
    let parsed = Table::find(reader, frame).and_then(|table| table.read(reader));
    if parsed.is_err() {
        find_remedies(reader, frame);
    }
    parsed
}

/// What the cells suggest, where they cannot be read as they are.
fn find_remedies(reader: &mut Reader, frame: &Frame) {
    let (columns, body) = (&frame.columns, frame.body());
    // A row of text is a header or a note, where the others have values.
    let is_text = |row: &&Row| {
        let mut cells = row.cells().skip(columns.first().copied().unwrap_or(0)).take(columns.len());
        (row.len() < frame.width() || cells.clone().any(|cell| reader.is_text(cell)))
            && !cells.any(|cell| Kind::of(reader, cell).is_value())
    };
    let lines = Vec::from_iter(body.iter().filter(is_text).map(|row| row.line as usize));
    let is_unheaded =
        |column, one: &Profile| frame.is_headed() && frame.top(column).is_empty() && one.is_text();
    let notes = Vec::from_iter(frame.having(is_unheaded).iter().map(|column| column + 1));
    if !notes.is_empty() {
        reader.found.remedies.push(vec![("skip_columns", ranges(notes))]);
    } else if !lines.is_empty() && 2 * lines.len() < body.len() && !frame.has_words {
        let leading = body.iter().take_while(is_text).count();
        let is_full =
            |row: &Row| 2 * row.cells().filter(|cell| !cell.is_empty()).count() > columns.len() + 1;
        if leading > 0 && is_full(&body[leading - 1]) {
            let (last, is_title) =
                (&body[leading - 1], frame.rows[0].span().len() < body[leading - 1].span().len());
            let headings = body.len().abs_diff(frame.rows.len()) + leading;
            reader.found.remedies.push(vec![if is_title {
                ("skip_rows", (last.line - 1).to_string())
            } else {
                ("header_rows", headings.to_string())
            }]);
        }
        reader.found.remedies.push(vec![("drop_rows", ranges(lines))]);
    }
    let scores = words::guess(reader, frame, columns);
    reader.found.remedies.extend(scores.map(|scores| vec![("scores", scores)]));
    let texts = frame.having(|_, one| one.is_text());
    if let Some(column) = texts
        .iter()
        .rfind(|&&column| !frame.profile(column).is_unique())
        .filter(|_| texts.len() == columns.len())
    {
        reader
            .found
            .remedies
            .push(vec![("layout", "ticks".into()), ("use_columns", (column + 1).to_string())]);
    }
    if !texts.is_empty() && reader.found.hint.is_empty() {
        reader.found.hint = "--name-column, --skip-columns, --layout choices and, for a list, --columns say what the columns hold";
    }
}

impl<'a> Table<'a> {
    fn find(reader: &mut Reader, frame: &'a Frame) -> Result<Self> {
        let (first, headed) = (&frame.rows[0], frame.is_headed());
        let width = if headed { first.end() } else { first.len().min(frame.width()) };
        let mut roles =
            vec![Role::Other; width.max(frame.left_out.last().map_or(0, |column| column + 1))];
        let (mut goods, mut total_columns) = (Vec::new(), Vec::new());
        for &column in &frame.columns {
            let Some(role) = roles.get_mut(column) else { continue };
            if headed && frame.top(column).is_empty() {
                *role = Role::Blank;
            } else if headed && labels::labels_total(frame.top(column)) && reader.drops_total() {
                total_columns.push(column);
            } else {
                *role = Role::Good(goods.len() as u32);
                goods.push(column);
            }
        }
        Ok(Self { frame, agents: Agents::of(reader, frame, true)?, goods, total_columns, roles })
    }

    fn read(&self, reader: &mut Reader) -> Result<Parsed> {
        let (frame, rows) = (self.frame, &self.agents.rows);
        let mut numeric = [&self.goods[..], &self.total_columns].concat();
        numeric.sort_unstable();
        let mark = reader.mark_in(frame.body(), &numeric, frame.delimiter)?;
        let ranks = self.rank_heading();
        let sees_zeros =
            reader.ranks.unwrap_or(ranks.is_some() || reader.found.ranks_title.is_some());
        let parser = Parser { table: self, mark, scores: &reader.scores, sees_zeros };
        let read_row = |agent: usize, sink: &mut values::Sink| parser.read_row(rows[agent], sink);
        let (mut instance, seen) =
            values::collect((rows.len(), self.goods.len()), &mut reader.notices, read_row)?;
        instance.agent_names = self.agents.names.clone();
        instance.provenance_mut().attributes[0] = self.agents.attributes(frame);
        self.agents.doubt_lone(reader, frame);
        self.name_goods(reader, &mut instance)?;
        totals::leave_out(reader, self, &instance, mark)?;
        reader.found.lines = rows.iter().map(|row| row.line).collect();
        if let [index] = frame.name_columns[..]
            && labels::labels_index(frame.top(index))
            && frame.profile(index).cells.iter().all(|cell| numbers::is_whole(cell))
        {
            census::doubt_table(reader, &instance);
        }
        let place = |agent: usize, good: usize| self.place(rows[agent], self.goods[good]);
        Ok(reader.interpret(instance, &seen, ranks, &place)?.in_rows_and_columns(frame.corner()))
    }

    /// A cell's line and column, and the names of both.
    fn place(&self, row: &Row, column: usize) -> String {
        let agent = self.frame.name_columns.iter().map(|&names| row.cell(names));
        let names: Vec<_> =
            agent.chain(self.frame.is_headed().then(|| self.frame.top(column))).collect();
        match names.is_empty() {
            true => row.place(column),
            false => format!("{} ({})", row.place(column), names.join(", ")),
        }
    }

    /// A heading that says that all the values are ranks.
    fn rank_heading(&self) -> Option<&'a str> {
        let first = *self.goods.first().filter(|_| self.frame.is_headed())?;
        if self.goods.iter().all(|&column| ordinals::says_ranks(self.frame.top(column))) {
            return Some(self.frame.top(first));
        }
        Some(self.frame.corner()).filter(|corner| ordinals::says_ranks(corner))
    }

    /// The goods go by their headings, without any question if they stay distinct.
    fn name_goods(&self, reader: &mut Reader, instance: &mut Instance) -> Result<()> {
        let (frame, header) = (self.frame, &self.frame.rows[0]);
        if !frame.is_headed() {
            return Ok(());
        }
        let headings = self.goods.iter().map(|&column| header.as_name(column, frame.top(column)));
        let mut names: Vec<&str> = headings.collect::<Result<_>>()?;
        let rows = questions::grids(&names, frame.is_form || !frame.left_out.is_empty());
        if let Some((question, _)) = rows.iter().flatten().next() {
            let short = Vec::from_iter(
                rows.iter().zip(&names).map(|(row, long)| row.map_or(*long, |row| row.1)),
            );
            if foldhash::HashSet::from_iter(short.iter().filter(|name| !name.is_empty())).len()
                == names.len()
            {
                reader
                    .notices
                    .push(format!("the question {question:?} was taken off the goods' names"));
                names = short;
            }
        }
        let names = names.into_iter().map(str::to_owned).collect();
        instance.good_names = Names::listed(names, "good", |good| header.place(self.goods[good]))?;
        Ok(())
    }
}

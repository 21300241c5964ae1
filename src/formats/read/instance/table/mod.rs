//! A row for each agent and a column for each good.

mod parser;

use super::values::{self, Sink};
use crate::formats::read::roles::{census, frame::indexes, rows::Agents, words};
use crate::formats::read::{
    Column, DecimalMark, Frame, Kind, Parsed, Reader, Row, numbers, ordinals, questions,
};
use crate::model::{Instance, Names, Result, ranges};
use itertools::Itertools;
use parser::{Parser, Role};

/// Where the agents, the goods and the totals are.
struct Table<'a> {
    frame: &'a Frame<'a>,
    agents: Agents<'a>,
    goods: Vec<Column<'a>>,
    totals: Vec<Column<'a>>,
    roles: Vec<Role>,
}

pub(super) fn read(reader: &mut Reader, frame: &Frame) -> Result<Parsed> {
    let parsed = Table::find(reader, frame).and_then(|table| table.read(reader));
    parsed.inspect_err(|_| find_remedies(reader, frame))
}

/// What the cells suggest, where they cannot be read as they are.
fn find_remedies(reader: &mut Reader, frame: &Frame) {
    let (columns, body) = (&frame.columns, frame.body());
    // A row of text is a header or a note, where the others have values.
    let is_text = |row: &&Row| {
        let cells =
            row.cells().skip(columns.first().map_or(0, |one| one.index)).take(columns.len());
        (row.len() < frame.width() || cells.clone().any(|cell| reader.is_text(cell)))
            && !{ cells }.any(|cell| Kind::of(reader, cell).is_value())
    };
    let lines = body.iter().filter(is_text).map(|row| row.line as usize).collect_vec();
    let (leading, texts) = (body.iter().take_while(is_text).count(), frame.having(Column::is_text));
    let notes = texts.iter().filter(|one| frame.is_headed() && one.top.is_empty());
    if notes.clone().count() > 0 {
        reader.suggest("skip_columns", ranges(notes.map(|one| one.index + 1).collect()));
    } else if !lines.is_empty() && 2 * lines.len() < body.len() && !frame.has_words {
        let filled = |row: &Row| row.cells().filter(|cell| !cell.is_empty()).count();
        match body[..leading].last().filter(|row| 2 * filled(row) > columns.len() + 1) {
            Some(last) if frame.rows[0].span().len() < last.span().len() => {
                reader.suggest("skip_rows", last.line - 1)
            }
            Some(_) => reader.suggest("header_rows", leading + usize::from(frame.is_headed())),
            None => {}
        }
        reader.suggest("drop_rows", ranges(lines));
    }
    words::suggest_scores(reader, frame, columns);
    if let Some(one) = texts.iter().rfind(|one| !one.is_unique() && texts.len() == columns.len()) {
        let column = ("use_columns", (one.index + 1).to_string());
        reader.found.remedies.push(vec![("layout", "ticks".into()), column]);
    }
    if !texts.is_empty() && reader.found.hint.is_empty() {
        reader.found.hint = "--name-column, --skip-columns, --layout choices and, for a list, --columns say what the columns hold";
    }
}

impl<'a> Table<'a> {
    fn find(reader: &mut Reader, frame: &'a Frame) -> Result<Self> {
        let (first, headed) = (&frame.rows[0], frame.is_headed());
        let width = if headed { first.end() } else { first.len().min(frame.width()) };
        let end = frame.left_out.last().map_or(0, |column| column.index + 1);
        let (mut roles, mut goods, mut totals) =
            (vec![Role::Other; width.max(end)], vec![], vec![]);
        for &column in &frame.columns {
            let Some(role) = roles.get_mut(column.index) else { continue };
            if headed && column.top.is_empty() {
                *role = Role::Blank;
            } else if headed && reader.drops_total(column.top) {
                totals.push(column);
            } else {
                *role = Role::Good(goods.len() as u32);
                goods.push(column);
            }
        }
        Ok(Self { frame, agents: Agents::of(reader, frame, true)?, goods, totals, roles })
    }

    fn read(&self, reader: &mut Reader) -> Result<Parsed> {
        let (frame, rows, ranks) = (self.frame, &self.agents.rows, self.rank_heading());
        let numeric = indexes(&self.goods).into_iter().chain(indexes(&self.totals)).sorted();
        let mark = reader.mark_in(frame.body(), numeric.as_slice(), frame.delimiter)?;
        let sees_zeros =
            reader.ranks.unwrap_or(ranks.or(reader.found.ranks_title.as_deref()).is_some());
        let parser = Parser { table: self, mark, scores: &reader.scores, sees_zeros };
        let read_row = |agent: usize, sink: &mut Sink| parser.read_row(rows[agent], sink);
        let shape = [rows.len(), self.goods.len()];
        let (mut instance, seen) = values::collect(shape, &mut reader.notices, read_row)?;
        instance.agent_names = self.agents.names.clone();
        instance.provenance_mut().attributes[0] = self.agents.attributes(frame);
        self.agents.doubt_lone(reader, frame);
        if frame.is_headed() {
            instance.good_names = self.good_names(reader)?;
        }
        self.judge_totals(reader, &instance, mark)?;
        reader.found.lines = rows.iter().map(|row| row.line).collect();
        if matches!(frame.name_columns[..], [names] if names.is_index()) {
            census::doubt_table(reader, &instance);
        }
        let place = |agent: usize, good: usize| self.place(rows[agent], self.goods[good].index);
        Ok(reader.interpret(instance, &seen, ranks, &place)?.in_rows_and_columns(frame.corner()))
    }

    /// A cell's line and column, and the names of both.
    fn place(&self, row: &Row, column: usize) -> String {
        let agent = self.frame.name_columns.iter().map(|names| row.cell(names.index));
        let good = self.frame.is_headed().then(|| self.frame.column(column).top);
        match &agent.chain(good).collect_vec()[..] {
            [] => row.place(column),
            names => format!("{} ({})", row.place(column), names.join(", ")),
        }
    }

    /// A heading that says that all the values are ranks.
    fn rank_heading(&self) -> Option<&'a str> {
        let first = self.goods.first().filter(|_| self.frame.is_headed())?;
        let all_say = self.goods.iter().all(|column| ordinals::says_ranks(column.top));
        Some(if all_say { first.top } else { self.frame.corner() })
            .filter(|it| ordinals::says_ranks(it))
    }

    /// The goods go by their headings, without any question if they stay distinct.
    fn good_names(&self, reader: &mut Reader) -> Result<Names> {
        let (frame, header) = (self.frame, &self.frame.rows[0]);
        let headings = self.goods.iter().map(|column| header.as_name(column.index, column.top));
        let mut names: Vec<&str> = headings.try_collect()?;
        let rows = questions::grids(&names, frame.is_form || !frame.left_out.is_empty());
        let short = rows.iter().zip(&names).map(|(row, long)| row.map_or(*long, |row| row.1));
        if let Some((question, _)) = rows.iter().flatten().next()
            && short.clone().chain([""]).all_unique()
        {
            reader.say(format!("the question {question:?} was taken off the goods' names"));
            names = short.collect();
        }
        let place = |good: usize| header.place(self.goods[good].index);
        Names::listed(names.into_iter().map_into().collect(), "good", place)
    }

    /// A row or a column that is named like a total is dropped unasked only if it really is the sum.
    fn judge_totals(
        &self,
        reader: &mut Reader,
        values: &Instance,
        mark: DecimalMark,
    ) -> Result<()> {
        let gain = |agent, good| {
            if values.is_conflict(agent, good) { 0 } else { values.gain(agent, good) }
        };
        // The slack is for values that were rounded to fit, and is zero for sums of ordinary size.
        let is_sum = |cell: &str, sum: i64| {
            let Ok(total) = numbers::parse_signed(cell, mark) else { return cell.is_empty() };
            let (count, size) = (total.size.rounded(values.unit()), sum.unsigned_abs());
            total.negative == (sum < 0) && count.is_some_and(|one| one.abs_diff(size) <= size >> 26)
        };
        let (agents, goods) = (0..values.agents(), 0..values.goods());
        let rows = self.agents.totals.iter().map(|row| {
            let cells = row.padded().take(self.roles.len()).collect_vec();
            let sum = |good| agents.clone().map(|agent| gain(agent, good)).sum();
            let adds_up =
                goods.clone().all(|good| is_sum(cells[self.goods[good].index], sum(good)));
            (row.to_string(), row.cell(self.frame.name_columns[0].index), adds_up)
        });
        let columns = self.totals.iter().map(|&Column { index, top, .. }| {
            let sum = |agent| goods.clone().map(|good| gain(agent, good)).sum();
            let adds_up =
                agents.clone().all(|at| is_sum(self.agents.rows[at].cell(index), sum(at)));
            (self.frame.rows[0].place(index), top, adds_up)
        });
        for (place, name, adds_up) in rows.chain(columns) {
            if reader.totals.is_none() && !adds_up {
                let remedy = "pass --totals drop or --totals keep";
                bail!(place, "{name:?} is named like a total but is not the sum; {remedy}");
            }
            let remedy = "to keep it, pass --totals keep";
            reader.say(format!("{place}: {name:?} was left out as a total; {remedy}"));
        }
        Ok(())
    }
}

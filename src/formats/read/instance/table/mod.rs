//! A row for each agent and a column for each good.

mod digits;
mod headings;
mod parser;
mod totals;

use crate::formats::read::Reader;
use crate::formats::read::instance::{values, values::Parsed};
use crate::formats::read::roles::{frame::Frame, labels, questions};
use crate::formats::read::sheet::{grid::Row, ordinals};
use crate::model::{Error, Instance, Names, Result, listing};
use parser::{Parser, Role};

/// Where the agents, the goods and the totals are.
struct Table<'a> {
    frame: &'a Frame<'a>,
    headed: bool,
    /// The column of the agents' names.
    names: Option<usize>,
    agents: Vec<&'a Row<'a>>,
    /// The column of each good.
    goods: Vec<usize>,
    total_rows: Vec<&'a Row<'a>>,
    total_columns: Vec<usize>,
    roles: Vec<Role>,
}

pub(crate) fn read(reader: &mut Reader, frame: Frame) -> Result<Parsed> {
    let table = Table::find(reader, &frame)?;
    reader.notices.extend(frame.left_out_notice(table.headed));
    let mut numeric = [&table.goods[..], &table.total_columns].concat();
    numeric.sort_unstable();
    let mark =
        reader.mark_in(&frame.rows[usize::from(table.headed)..], &numeric, frame.delimiter)?;
    let ranks = table.rank_heading();
    let sees_zeros = reader.ranks.unwrap_or(ranks.is_some() || reader.ranks_title.is_some());
    let parser = Parser { table: &table, mark, scores: &reader.scores, sees_zeros };
    let shape = (table.agents.len(), table.goods.len());
    let (mut instance, seen) = values::collect(shape, &mut reader.notices, |agent, sink| {
        parser.read_row(table.agents[agent], sink)
    })?;
    table.name_agents(reader, &mut instance)?;
    table.name_goods(reader, &mut instance)?;
    if table.headed {
        instance.provenance_mut().attributes[0] = frame.attributes(&table.agents);
    }
    totals::leave_out(reader, &table, &instance, mark)?;
    let place = |agent: usize, good: usize| table.place(table.agents[agent], table.goods[good]);
    let corner = table.names.filter(|_| table.headed).map_or("", |column| frame.top(column));
    Ok(reader.interpret(instance, &seen, ranks, &place)?.in_rows_and_columns(corner))
}

impl<'a> Table<'a> {
    fn find(reader: &mut Reader, frame: &'a Frame) -> Result<Self> {
        let (headed, named) = headings::detect(reader, frame)?;
        let (first, names) = (&frame.rows[0], named.then_some(frame.columns[0]));
        let last = frame.columns.iter().chain(&frame.left_out).max().map_or(0, |last| last + 1);
        let width = if headed { first.span().end } else { first.len().min(last) };
        let width = width.max(frame.left_out.last().map_or(0, |column| column + 1));
        let mut roles = vec![Role::Other; width];
        let (mut goods, mut total_columns) = (Vec::new(), Vec::new());
        for &column in frame.columns[usize::from(named)..].iter().filter(|&&column| column < width)
        {
            if headed && frame.top(column).is_empty() {
                roles[column] = Role::Blank;
            } else if headed && labels::labels_total(frame.top(column)) && reader.drops_total() {
                total_columns.push(column);
            } else {
                roles[column] = Role::Good(goods.len() as u32);
                goods.push(column);
            }
        }
        let (total_rows, agents) = frame.rows[usize::from(headed)..].iter().partition(|row| {
            names.is_some_and(|column| labels::labels_total(row.cell(column)))
                && reader.drops_total()
        });
        Ok(Self { frame, headed, names, agents, goods, total_rows, total_columns, roles })
    }

    /// A cell's line and column, and the names of both.
    fn place(&self, row: &Row, column: usize) -> String {
        let agent = self.names.map(|names| row.cell(names));
        let names: Vec<_> =
            agent.into_iter().chain(self.headed.then(|| self.frame.top(column))).collect();
        match names.is_empty() {
            true => row.place(column),
            false => format!("{} ({})", row.place(column), names.join(", ")),
        }
    }

    /// A heading that says that all the values are ranks.
    fn rank_heading(&self) -> Option<&'a str> {
        let first = *self.goods.first().filter(|_| self.headed)?;
        if self.goods.iter().all(|&column| ordinals::says_ranks(self.frame.top(column))) {
            return Some(self.frame.top(first));
        }
        self.names
            .map(|column| self.frame.top(column))
            .filter(|corner| ordinals::says_ranks(corner))
    }

    fn name_agents(&self, reader: &mut Reader, instance: &mut Instance) -> Result<()> {
        let Some(column) = self.names else { return Ok(()) };
        let names = self.agents.iter().map(|row| self.frame.name_of(row));
        let line = |agent: usize| format!("line {}", self.agents[agent].line);
        let hint = match (self.goods.len(), self.frame.left_out.is_empty()) {
            (_, false) => "; --name-column picks the column of names",
            (2, _) => "; if each row is an agent, a good and a value, pass --layout list",
            (3.., _) => {
                "; for a list, pass --columns AGENT,GOOD,VALUE, and for other names, --name-column"
            }
            _ => "",
        };
        let names = Names::listed(names.collect::<Result<_>>()?, "agent", line);
        instance.agent_names = names.map_err(|error| match error {
            Error::Input { place, cause } => Error::input(place, cause + hint),
            other => other,
        })?;
        // pandas may put the name of its index on a line of its own, and people put a footnote last.
        let index_name = self.agents.first().filter(|row| labels::is_label(row.cell(column)));
        let edges =
            index_name.filter(|_| self.agents.len() > 1).into_iter().chain(self.agents.last());
        for row in edges.filter(|row| !self.goods.is_empty() && row.span().len() == 1) {
            let (line, name) = (row.line, row.cell(column));
            reader
                .notices
                .push(format!("line {line}: {name:?} was read as an agent who values nothing"));
        }
        Ok(())
    }

    fn name_goods(&self, reader: &mut Reader, instance: &mut Instance) -> Result<()> {
        if !self.headed {
            return Ok(());
        }
        let header = &self.frame.rows[0];
        let headings =
            self.goods.iter().map(|&column| header.as_name(column, self.frame.top(column)));
        let mut names: Vec<&str> = headings.collect::<Result<_>>()?;
        let is_form =
            !self.frame.left_out.is_empty() || labels::labels_timestamp(self.frame.top(0));
        if let Some((short, question)) = questions::shortened(&names, is_form) {
            reader
                .notices
                .push(format!("the question {question:?} was taken off the goods' names"));
            let strays = names.iter().zip(&short).filter(|(long, short)| long == short);
            let strays: Vec<_> = strays.map(|(name, _)| format!("{name:?}")).collect();
            if !strays.is_empty() {
                reader.notices.push(format!(
                    "the goods include {}, outside that question; --skip-columns leaves out what is no good",
                    listing(strays.iter(), 20)
                ));
            }
            names = short;
        }
        let names = names.into_iter().map(str::to_owned).collect();
        instance.good_names = Names::listed(names, "good", |good| header.place(self.goods[good]))?;
        Ok(())
    }
}

//! The header of a file of `agent,good` pairs, and which of its columns is which.

use crate::formats::read::Source;
use crate::formats::read::roles::{
    frame::column_label, frame::left_out_notice, labels, lookup::Lookup, lookup::loose,
};
use crate::formats::read::sheet::Row;
use crate::model::Instance;

pub(crate) struct Pairs<'a> {
    pub header: Option<&'a Row<'a>>,
    pub rows: &'a [Row<'a>],
    pub agent_column: usize,
    pub good_column: usize,
}

impl<'a> Pairs<'a> {
    pub fn new(
        source: &Source,
        rows: &'a [Row<'a>],
        instance: &Instance,
        [agents, goods]: [&Lookup; 2],
        notices: &mut Vec<String>,
    ) -> Self {
        let is_header = |row: &Row| {
            let mut first = row.cells().skip(usize::from(has_index(row))).take(2);
            let names_nothing = !first.clone().any(|cell| agents.knows(cell) || goods.knows(cell));
            by_headings(row, instance).is_some() || (names_nothing && first.any(labels::is_label))
        };
        let titles = usize::from(rows.len() > 1 && rows[0].end() == 1 && is_header(&rows[1]));
        if titles > 0 {
            notices.push(format!(
                "line {}: {:?} was skipped as a title",
                rows[0].line,
                rows[0].cell(0)
            ));
        }
        let header = rows.get(titles).filter(|row| is_header(row));
        let rows = &rows[titles + usize::from(header.is_some())..];

        let stated = header.and_then(|row| by_headings(row, instance));
        let left = usize::from(header.is_some_and(has_index));
        let expected = stated.or(header.and_then(|row| by_one_heading(row, left, instance)));
        let [one, other] = expected.unwrap_or([left, left + 1]);
        let pairs = |[agent, good]: [usize; 2]| {
            let find =
                move |row: &Row| agents.index(row.cell(agent)).zip(goods.index(row.cell(good)));
            let mut found: Vec<_> = rows.iter().filter_map(find).collect();
            found.sort_unstable();
            found
        };
        let (straight, swapped) = (pairs([one, other]), pairs([other, one]));
        // A person may head the columns wrongly. A program's rows mean what their header says.
        let swaps = swapped.len() > straight.len() && !(source.is_rows() && stated.is_some());
        let is_transposed = instance.provenance().is_some_and(|known| known.transposed);
        // Without a header, the order of the manual is in doubt only where the values had another.
        let is_open = expected.is_none() && (header.is_some() || is_transposed);
        if (swaps && !straight.is_empty())
            || (is_open && swapped.len() == straight.len() && swapped != straight)
        {
            notices.push(format!(
                "its names fit both ways round, and column {} was read as the agents{}; a header of agent,good or good,agent settles it",
                1 + if swaps { other } else { one },
                if is_transposed { ", as they are after --transpose" } else { "" }
            ));
        }
        let [agent_column, good_column] = if swaps { [other, one] } else { [one, other] };
        Self { header, rows, agent_column, good_column }
    }

    pub fn heading(&self, column: usize) -> &str {
        self.header.map_or("", |header| header.cell(column))
    }

    /// The other columns that have a heading or a cell.
    pub fn others(&self) -> Vec<usize> {
        let width = self.rows.iter().chain(self.header).map(|row| row.end()).max().unwrap_or(0);
        (0..width)
            .filter(|column| ![self.agent_column, self.good_column].contains(column))
            .collect()
    }

    pub fn left_out_notice(&self, columns: &[usize]) -> Option<String> {
        let is_filled =
            |column: &&usize| self.rows.iter().any(|row| !row.cell(**column).is_empty());
        let label = |&column: &usize| column_label(self.heading(column), column);
        left_out_notice(columns.iter().filter(is_filled).map(label).collect())
    }
}

fn has_index(header: &Row) -> bool {
    header.end() > 2 && labels::labels_index(header.cell(0))
}

/// The columns headed `agent` and `good`, or as those of the values were.
fn by_headings(row: &Row, instance: &Instance) -> Option<[usize; 2]> {
    let cells: Vec<String> = row.cells().take(64).map(loose).collect();
    let find =
        |heading: &str| cells.iter().position(|cell| !cell.is_empty() && *cell == loose(heading));
    let both = |[agent, good]: [&str; 2]| Some([find(agent)?, find(good)?]).filter(|[a, b]| a != b);
    let headings = instance.provenance().map(|known| known.headings.each_ref().map(String::as_str));
    both(["agent", "good"]).or_else(|| both(headings?))
}

/// A table's corner, or a heading of the same kind as the values', is enough to tell two columns apart.
fn by_one_heading(row: &Row, left: usize, instance: &Instance) -> Option<[usize; 2]> {
    let headings = &instance.provenance()?.headings;
    let is_like = |side: usize, column: usize| {
        let kind = labels::side(&headings[side]);
        kind.is_some() && kind == labels::side(row.cell(column))
    };
    let fits = |[agent, good]: [usize; 2]| is_like(0, agent) || is_like(1, good);
    match (fits([left, left + 1]), fits([left + 1, left])) {
        (true, false) => Some([left, left + 1]),
        (false, true) => Some([left + 1, left]),
        _ => None,
    }
}

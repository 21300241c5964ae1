//! The header of a file of `agent,good` pairs, and which of its columns is which.

use super::grid::Row;
use super::labels;
use super::lookup::{Lookup, loose};
use crate::model::Instance;

pub(super) struct Pairs<'a> {
    pub header: Option<&'a Row<'a>>,
    pub rows: &'a [Row<'a>],
    /// 0 or 1. The good is in the other.
    pub agent_column: usize,
}

impl<'a> Pairs<'a> {
    pub fn new(
        rows: &'a [Row<'a>],
        instance: &Instance,
        [agents, goods]: [&Lookup; 2],
        notices: &mut Vec<String>,
    ) -> Self {
        let heads = |row: &Row, agent_column: usize| {
            let [agent, good] =
                [agent_column, 1 - agent_column].map(|column| loose(row.cell(column)));
            (agent == "agent" && good == "good")
                || instance
                    .headings
                    .as_ref()
                    .is_some_and(|known| loose(&known[0]) == agent && loose(&known[1]) == good)
        };
        let names_nothing =
            |row: &Row| !row.cells().take(2).any(|cell| agents.knows(cell) || goods.knows(cell));
        let is_header = |row: &Row| {
            heads(row, 0)
                || heads(row, 1)
                || (names_nothing(row) && row.cells().take(2).any(labels::is_label))
        };
        let titles = usize::from(rows.len() > 1 && rows[0].span().end == 1 && is_header(&rows[1]));
        let header = rows.get(titles).filter(|row| is_header(row));
        let rows = &rows[titles + usize::from(header.is_some())..];

        let fitting = |agent_column: usize| {
            rows.iter()
                .take(1000)
                .filter(|row| {
                    agents.knows(row.cell(agent_column)) && goods.knows(row.cell(1 - agent_column))
                })
                .count()
        };
        let (straight, swapped) = (fitting(0), fitting(1));
        let agent_column = match header {
            _ if straight != swapped => usize::from(swapped > straight),
            Some(header) if heads(header, 0) || heads(header, 1) => usize::from(heads(header, 1)),
            Some(header) if straight > 0 => {
                let cause = "its names fit either way round, and the first column was read as the agents; a header of agent and good settles it";
                notices.push(format!("line {}: {cause}", header.line));
                0
            }
            _ => 0,
        };
        Self { header, rows, agent_column }
    }
}

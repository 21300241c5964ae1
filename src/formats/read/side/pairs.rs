//! Files of `agent,good` pairs: their header, and which of their columns is which.

use super::table::Table;
use crate::formats::read::{Grid, Lookup, Reader, Row, Source, labels, lines, loose};
use crate::model::{Instance, Provenance, Result};
use foldhash::HashMap;
use itertools::Itertools;

pub(super) struct Pairs<'a> {
    pub table: Table<'a>,
    /// Those of the agents and of the goods.
    pub lookups: [Lookup<'a>; 2],
    pub columns: [usize; 2],
}

impl<'a> Pairs<'a> {
    pub fn new(
        reader: &mut Reader,
        source: &Source,
        rows: &'a [Row<'a>],
        instance: &'a Instance,
    ) -> Self {
        let ([agents, goods], unknown) = (Lookup::both(instance), Provenance::default());
        let Provenance { headings, transposed, .. } = instance.provenance().unwrap_or(&unknown);
        let left = |row: &Row| usize::from(row.end() > 2 && labels::index(row.cell(0)));
        let is_header = |row: &Row| {
            let mut first = row.cells().skip(left(row)).take(2);
            let names_nothing = !first.clone().any(|cell| agents.knows(cell) || goods.knows(cell));
            by_headings(row, headings).is_some() || (names_nothing && first.any(labels::is_label))
        };
        let titles = usize::from(rows.len() > 1 && rows[0].end() == 1 && is_header(&rows[1]));
        let table = Table::new(reader, rows, titles, rows.get(titles).is_some_and(is_header));

        let stated = table.header.and_then(|row| by_headings(row, headings));
        let left = table.header.map_or(0, left);
        // A table's corner, or a heading of the same kind as the values', tells two columns apart.
        let is_like = |side: usize, column| {
            labels::side(&headings[side])
                .is_some_and(|it| labels::side(table.heading(column)) == Some(it))
        };
        let orders = [[left, left + 1], [left + 1, left]].into_iter();
        let liked = orders.filter(|&[agent, good]| is_like(0, agent) || is_like(1, good));
        let expected = stated.or(liked.exactly_one().ok());
        let [one, other] = expected.unwrap_or([left, left + 1]);
        let [straight, swapped] = [[one, other], [other, one]].map(|[agent, good]| {
            let find = |row: &Row| agents.index(row.cell(agent)).zip(goods.index(row.cell(good)));
            table.rows.iter().filter_map(find).sorted_unstable().collect_vec()
        });
        // A person may head the columns wrongly. A program's rows mean what their header says.
        let swaps = swapped.len() > straight.len() && !(source.is_rows() && stated.is_some());
        let columns = if swaps { [other, one] } else { [one, other] };
        // Without a header, the order of the manual is in doubt only where the values had another.
        let is_open = expected.is_none() && (table.header.is_some() || *transposed);
        let is_tie = is_open && swapped.len() == straight.len() && swapped != straight;
        if is_tie || (swaps && !straight.is_empty()) {
            let why = if *transposed { ", as they are after --transpose" } else { "" };
            let reading = format!("column {} was read as the agents{why}", columns[0] + 1);
            reader.say(format!("its names fit both ways round, and {reading}; a header of agent,good or good,agent settles it"));
        }
        Self { table, lookups: [agents, goods], columns }
    }

    /// The later of the two columns of names.
    pub fn second(&self) -> usize {
        self.columns[0].max(self.columns[1])
    }

    /// The agent and the good that a row has in these columns.
    pub fn find(&self, row: &Row, columns: [usize; 2]) -> Result<(usize, usize)> {
        let find =
            |side: usize| row.read(columns[side], |name| self.lookups[side].find_listed(name));
        Ok((find(0)?, find(1)?))
    }

    /// Rows of `agent,good,limit`: each pair's highest probability.
    fn caps(&self, reader: &mut Reader, instance: &Instance) -> Result<Vec<(usize, usize, f64)>> {
        let mut others = self.table.others(&self.columns);
        let after = others.iter().find(|&&column| column > self.second());
        let column = after.or(others.first()).copied().unwrap_or(self.second() + 1);
        let (mut caps, mut known, mut forced) = (Vec::new(), HashMap::default(), Vec::new());
        for row in self.table.rows {
            if row.cell(column).is_empty() {
                bail!(row, "expected CSV with an agent, a good and a probability from 0 to 1");
            }
            let (agent, good) = self.find(row, self.columns)?;
            let cap = row.read(column, probability)?;
            match known.insert((agent, good), (row, cap)) {
                None => caps.push((agent, good, cap)),
                Some((_, earlier)) if earlier == cap => {}
                Some((earlier, _)) => bail!(row, "{earlier} gives this pair another limit"),
            }
            forced.extend((cap < 1.0 && instance.is_forced(agent, good)).then_some(row.line));
        }
        others.retain(|&other| other != column);
        self.table.leave_out(reader, &others, "");
        reader.say_if(caps.is_empty(), "it limits no pair, and so has no effect");
        let notice = format!("{}: a forced pair is certain, whatever its limit", lines(&forced));
        reader.say_if(!forced.is_empty(), notice);
        Ok(caps)
    }
}

/// The columns headed `agent` and `good`, or as those of the values were.
fn by_headings(row: &Row, [agents, goods]: &[String; 2]) -> Option<[usize; 2]> {
    let cells = row.cells().take(64).map(loose).collect_vec();
    let find = |name: &str| cells.iter().position(|cell| !cell.is_empty() && *cell == loose(name));
    let both = |agent, good| Some([find(agent)?, find(good)?]).filter(|[one, other]| one != other);
    both("agent", "good").or_else(|| both(agents, goods))
}

/// A number from 0 to 1, or a percentage. Below 1, a comma can only be a decimal mark.
fn probability(cell: &str) -> Result<f64, String> {
    let (number, whole) = cell.strip_suffix('%').map_or((cell, 1.0), |number| (number, 100.0));
    let fraction = number.trim().replace(',', ".").parse::<f64>().map(|number| number / whole);
    let fraction = fraction.ok().filter(|fraction| (0.0..=1.0).contains(fraction));
    fraction.ok_or_else(|| format!("{cell:?} is not a probability from 0 to 1"))
}

impl Reader {
    pub(crate) fn probability_caps(
        &mut self,
        source: &Source,
        instance: &Instance,
    ) -> Result<Vec<(usize, usize, f64)>> {
        self.reading(source.name(), |reader| {
            let text = reader.text(source)?;
            let rows = Grid::of_source(source, &text, 0)?.rows;
            Pairs::new(reader, source, &rows, instance).caps(reader, instance)
        })
    }
}

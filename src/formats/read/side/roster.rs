//! Rosters: agents and goods that take part though the values do not name them, and sessions that
//! take the values of their activities.

use super::table::{Table, picked};
use crate::formats::read::{
    Grid, Lookup, Node, Reader, Row, Source, cited, labels, loose, numbered, numbers,
};
use crate::model::{Attribute, Instance, Names, PairSet, Result};
use foldhash::HashSet;
use itertools::Itertools;
use std::cmp::Reverse;

/// The names of a roster, and its other columns, row by row.
type Roster = (Vec<String>, Vec<Attribute>);

impl Reader {
    /// Adds the names that are new to one side. They come last, and every pair with one is worth 0.
    pub(crate) fn enrol(
        &mut self,
        mut instance: Instance,
        source: &Source,
        side: usize,
    ) -> Result<Instance> {
        let mut names = instance.names();
        let [agents, goods] = [instance.agents(), instance.goods()];
        let (own, noun) = (names[side].clone(), ["agent", "good"][side]);
        let lookup = Lookup::new(&own, noun);
        let heading = &instance.provenance_mut().headings[side];
        let (listed, mut attributes) = self.roster(source, &lookup, heading)?;
        let (mut places, added) = lookup.place_all(&listed)?;
        let named: HashSet<usize> = places.iter().copied().collect();
        let absent = (0..own.len()).filter(|index| !named.contains(index)).collect_vec();
        if !matches!(own, Names::Listed(_)) && [added.len(), absent.len()] == [own.len(); 2] {
            self.say(format!("the values have no names, so the {noun}s took these, in order"));
            places.iter_mut().for_each(|place| *place -= own.len());
            names[side] = numbered(added, noun)?;
        } else {
            let notice = format!("{noun}s that are not on the roster take part all the same");
            self.say_if(!absent.is_empty(), format!("{notice}: {}", lookup.cited(absent)));
            let is_idle =
                added.is_empty() && !attributes.iter().any(|one| self.is_attribute(&one.name));
            self.say_if(
                is_idle,
                format!("it has no effect, as the values have every {noun} on it"),
            );
            self.say_if(
                !added.is_empty(),
                format!("{noun}s without values take part: {}", cited(&added)),
            );
            names[side] = lookup.followed_by(added)?;
        }
        for Attribute { cells, .. } in &mut attributes {
            let listed = std::mem::replace(cells, vec![String::new(); names[side].len()]);
            places.iter().zip(listed).for_each(|(&at, cell)| cells[at] = cell);
        }
        // An array lists all of its own pairs, and none of the new ones.
        let all = || PairSet::all_but(vec![Vec::new(); agents], goods).into();
        instance.provenance_mut().listed.get_or_insert_with(all);
        let mut instance = instance.extended(names)?;
        instance.provenance_mut().attributes[side].splice(..0, attributes);
        Ok(instance)
    }

    /// The goods become those of the roster, each with the values of the activity in its `column`.
    pub(crate) fn sessions(
        &mut self,
        values: Instance,
        source: &Source,
        column: &str,
    ) -> Result<Instance> {
        let (sessions, attributes) =
            self.roster(source, &Lookup::new(&Names::Indexes(0), "good"), "")?;
        let Some(activities) = attributes.iter().find(|one| loose(&one.name) == loose(column))
        else {
            let others = cited(attributes.iter().map(|one| &one.name));
            let others = if others.is_empty() { "none" } else { &others };
            let needs =
                format!("needs a column {column:?} beside the first, which names the sessions");
            bail!("", "--values-for {needs}; the others are {others}");
        };
        if let Some(at) = activities.cells.iter().position(String::is_empty) {
            bail!(cited([&sessions[at]]), "its cell for --values-for is empty");
        }
        let (lookup, agents) = (Lookup::goods(&values), values.agent_names.clone());
        let (kept, added) = lookup.place_all(&activities.cells)?;
        let offered = HashSet::from_iter(&kept);
        let idle = lookup.cited((0..lookup.len()).filter(|good| !offered.contains(good)));
        if offered.len() == added.len() {
            bail!("", "the column of --values-for has none of {idle}, which the values name");
        }
        self.say_if(
            !idle.is_empty(),
            format!("it has no session for {idle}, which the values name"),
        );
        let notice =
            format!("the values do not name {}, so those sessions are worth 0", cited(&added));
        self.say_if(!added.is_empty(), notice);
        let all = [agents.clone(), lookup.followed_by(added)?];
        let everyone = (0..agents.len()).collect_vec();
        let mut instance =
            values.extended(all)?.recast(agents, numbered(sessions, "good")?, &everyone, &kept)?;
        let provenance = instance.provenance_mut();
        provenance.sides[1] = format!("the sessions of {}", provenance.sides[1]);
        provenance.headings[1].clear();
        provenance.attributes[1].splice(..0, attributes);
        Ok(instance)
    }

    /// The names are in the column that `FILE#NAME` picks, or that has `heading`, or most of the
    /// names in `lookup`, or else in the first.
    fn roster(&mut self, source: &Source, lookup: &Lookup, heading: &str) -> Result<Roster> {
        let (text, wanted) = self.text_and_column(source)?;
        if source.holds_json(&text) {
            return Ok((Node::parse(&text)?.names()?, Vec::new()));
        }
        let rows = Grid::of_source(source, &text, 0)?.rows;
        // A name such as "Lee, Bo" needs no quotes where it has the line to itself.
        if rows.iter().any(|row| row.len() > 1 && !row.is_quoted() && lookup.knows(&row.text)) {
            return Ok((rows.iter().map(|row| row.text.trim().to_owned()).collect(), Vec::new()));
        }
        let mut unknown = rows.iter().take(5).take_while(|row| !lookup.knows(row.cell(0)));
        let titles = unknown.position(|row| labels::is_label(row.cell(0))).unwrap_or(0);
        let [first, body @ ..] = &rows[titles..] else { bail!("", "it is empty") };
        let column = picked(Some(first), wanted)?
            .unwrap_or_else(|| name_column(&rows[titles..], lookup, heading));
        let heads = |(other, cell): (usize, &str)| {
            let are_numbers = || body.iter().all(|row| numbers::is_numeric(row.cell(other)));
            let may_head = !(cell.is_empty() || numbers::is_numeric(cell) || body.is_empty());
            self.is_attribute(cell) || (may_head && are_numbers())
        };
        let top = first.cell(column);
        let is_label =
            labels::is_label(top) || (labels::naming_order(top).is_some() && !top.contains('@'));
        let is_heading = is_label || top.is_empty() || loose(top) == loose(heading);
        let is_headed = wanted.is_some_and(|wanted| !numbers::is_whole(wanted))
            || (!lookup.knows(top) && (is_heading || first.cells().enumerate().any(heads)));
        let table = Table::new(self, &rows, titles, is_headed);
        let others = table.others(&[column]);
        table.leave_out(self, &others, " of the roster");
        let cells = |other| table.rows.iter().map(|row| row.cell(other).to_owned()).collect();
        let described = others.into_iter().filter(|&other| !table.heading(other).is_empty());
        let attributes =
            described.map(|at| Attribute { name: table.heading(at).into(), cells: cells(at) });
        let names = table.rows.iter().map(|row| row.name(column).map(str::to_owned));
        Ok((names.try_collect()?, attributes.collect()))
    }
}

/// The column with the values' own heading, or else the one that has most of their names.
fn name_column(rows: &[Row], lookup: &Lookup, heading: &str) -> usize {
    let (top, width) = (&rows[0], rows.iter().map(Row::end).max().unwrap_or(0));
    let start = usize::from(width > 1 && labels::index(top.cell(0)) && top.cell(1) != "0");
    let merit = |&column: &usize| {
        let known = rows.iter().map(|row| row.cell(column)).filter(|cell| lookup.knows(cell));
        // Counts beside numbers for names can match by chance, so such a column must be the first.
        Reverse(known.filter(|cell| column == start || !numbers::is_whole(cell)).unique().count())
    };
    let headed = top.cells().position(|cell| !heading.is_empty() && loose(cell) == loose(heading));
    headed.or_else(|| (start..width.min(64)).min_by_key(merit)).unwrap_or(0)
}

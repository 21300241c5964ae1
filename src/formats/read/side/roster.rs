//! Rosters: agents and goods that take part though the values do not name them.

use crate::formats::read::instance::json::Node;
use crate::formats::read::roles::{
    frame::column_label, frame::find_column, frame::left_out_notice, labels, lookup::Lookup,
    lookup::loose,
};
use crate::formats::read::sheet::{Grid, Row, numbers};
use crate::formats::read::{Reader, Source};
use crate::model::{Attribute, Error, Instance, Names, PairSet, Result, listing};
use std::cmp::Reverse;
use std::collections::HashSet;

/// The names of a roster, and its other columns, row by row.
pub(crate) struct Roster {
    pub names: Vec<String>,
    pub attributes: Vec<Attribute>,
}

impl From<Vec<String>> for Roster {
    fn from(names: Vec<String>) -> Self {
        Self { names, attributes: Vec::new() }
    }
}

impl Reader {
    /// Adds the names that are new. They come last, and every pair with one is worth 0.
    pub(crate) fn enrol(
        &mut self,
        mut instance: Instance,
        rosters: &[Option<Source>; 2],
    ) -> Result<Instance> {
        if rosters.iter().all(Option::is_none) {
            return Ok(instance);
        }
        let mut names = [instance.agent_names.clone(), instance.good_names.clone()];
        let mut attributes = [Vec::new(), Vec::new()];
        for (side, noun) in ["agent", "good"].into_iter().enumerate() {
            let Some(source) = &rosters[side] else { continue };
            let heading = instance.provenance().map_or("", |known| &known.headings[side]);
            names[side] = self.reading(source, |reader| {
                let lookup = Lookup::new(&names[side], noun);
                let roster = reader.roster(source, &lookup, heading)?;
                let all = reader.extended(&names[side], &lookup, &roster)?;
                let lookup = Lookup::new(&all, noun);
                let places: Vec<_> = roster.names.iter().map(|name| lookup.index(name)).collect();
                for Attribute { name, cells: listed } in roster.attributes {
                    let mut cells = vec![String::new(); all.len()];
                    let placed =
                        places.iter().zip(listed).filter_map(|(&at, cell)| Some((at?, cell)));
                    placed.for_each(|(at, cell)| cells[at] = cell);
                    attributes[side].push(Attribute { name, cells });
                }
                Ok(all)
            })?;
        }
        let [agents, goods] = names;
        let kept = [instance.agents(), instance.goods()].map(|count| Vec::from_iter(0..count));
        // An array lists all of its own pairs, and none of the new ones.
        let all = || PairSet::all_but(vec![Vec::new(); kept[0].len()], kept[1].len()).into();
        instance.provenance_mut().listed.get_or_insert_with(all);
        let mut instance = instance.recast(agents, goods, &kept[0], &kept[1])?;
        for (known, listed) in instance.provenance_mut().attributes.iter_mut().zip(attributes) {
            known.splice(..0, listed);
        }
        Ok(instance)
    }

    /// The names are in the column that `FILE#NAME` picks, or that has `heading`, or most of the
    /// names in `lookup`, or else in the first.
    pub(crate) fn roster(
        &mut self,
        source: &Source,
        lookup: &Lookup,
        heading: &str,
    ) -> Result<Roster> {
        let (text, wanted) = self.text_and_column(source)?;
        if source.holds_json(&text) {
            let name = |(key, node): (Option<String>, Node)| key.map_or_else(|| node.name(), Ok);
            let names = Node::parse(&text)?.members()?.into_iter().map(name);
            return Ok(names.collect::<Result<Vec<_>>>()?.into());
        }
        let rows = Grid::of_source(source, &text, 0)?.rows;
        // A name such as "Lee, Bo" needs no quotes where it has the line to itself.
        if rows.iter().any(|row| row.len() > 1 && !row.is_quoted() && lookup.knows(&row.text)) {
            return Ok(rows
                .iter()
                .map(|row| row.text.trim().to_owned())
                .collect::<Vec<_>>()
                .into());
        }
        let is_header = |row: &Row| labels::is_label(row.cell(0)) && !lookup.knows(row.cell(0));
        let mut unknown = rows.iter().take(5).take_while(|row| !lookup.knows(row.cell(0)));
        let (titles, rows) = rows.split_at(unknown.position(is_header).unwrap_or(0));
        for row in titles {
            self.notices.push(format!(
                "line {}: {:?} was skipped as a title",
                row.line,
                row.cell(0)
            ));
        }
        let Some(first) = rows.first() else { return Err(Error::input("", "it is empty")) };
        let width = rows.iter().map(|row| row.end()).max().unwrap_or(0);
        let picked = wanted
            .as_ref()
            .map(|wanted| find_column(&Vec::from_iter(first.cells()), wanted))
            .transpose();
        let picked = picked.map_err(|cause| Error::input("", cause))?;
        let column = picked.unwrap_or_else(|| name_column(rows, width, lookup, heading));
        let headed = wanted.is_some_and(|wanted| !numbers::is_whole(&wanted))
            || has_header(rows, column, lookup, heading)
            || (!lookup.knows(first.cell(column))
                && first.cells().any(|one| self.is_attribute(one)));
        let label = |other: usize| column_label(if headed { first.cell(other) } else { "" }, other);
        let is_filled =
            |&other: &usize| other != column && rows.iter().any(|row| !row.cell(other).is_empty());
        let is_idle = |other: &usize| !(headed && self.is_attribute(first.cell(*other)));
        let others =
            left_out_notice((0..width).filter(is_filled).filter(is_idle).map(label).collect());
        self.notices.extend(others.map(|notice| notice + " of the roster"));
        let name = |row: &Row| match row.name(column)? {
            "" => Err(row.invalid(column, "a name is missing")),
            name => Ok(name.to_owned()),
        };
        let body = &rows[usize::from(headed)..];
        let attribute = |other: usize| Attribute {
            name: first.cell(other).to_owned(),
            cells: body.iter().map(|row| row.cell(other).to_owned()).collect(),
        };
        let described = (0..width).filter(|&other| headed && !first.cell(other).is_empty());
        let attributes = described.filter(|&other| other != column).map(attribute).collect();
        Ok(Roster { names: body.iter().map(name).collect::<Result<_>>()?, attributes })
    }

    fn extended(&mut self, names: &Names, lookup: &Lookup, roster: &Roster) -> Result<Names> {
        let noun = lookup.noun;
        let (mut on_roster, mut added, mut seen) =
            (vec![false; names.len()], Vec::new(), HashSet::new());
        for name in roster.names.iter().cloned() {
            if lookup.knows(&name) {
                on_roster[lookup.find(&name).map_err(|cause| Error::input("", cause))?] = true;
            } else if seen.insert(loose(&name)) {
                added.push(name);
            }
        }
        let place = |index: usize| format!("name {}", index + 1);
        if !matches!(names, Names::Listed(_))
            && added.len() == names.len()
            && !on_roster.contains(&true)
        {
            self.notices
                .push(format!("the values have no names, so the {noun}s took these, in order"));
            return Names::listed(added, noun, place);
        }
        let absent: Vec<usize> = (0..names.len()).filter(|&index| !on_roster[index]).collect();
        if !absent.is_empty() {
            let absent = listing(absent.iter().map(|&index| format!("{:?}", names.get(index))), 12);
            self.notices.push(format!(
                "{noun}s that are not on the roster take part all the same: {absent}"
            ));
        }
        if added.is_empty() {
            if !roster.attributes.iter().any(|one| self.is_attribute(&one.name)) {
                self.notices
                    .push(format!("it has no effect, as the values have every {noun} on it"));
            }
            return Ok(names.clone());
        }
        let new = listing(added.iter().map(|name| format!("{name:?}")), 12);
        self.notices.push(format!("{noun}s without values take part: {new}"));
        let known = (0..names.len()).map(|index| names.get(index).into_owned());
        Names::listed(known.chain(added).collect(), noun, place)
    }
}

/// The column with the values' own heading, or else the one that has most of their names.
fn name_column(rows: &[Row], width: usize, lookup: &Lookup, heading: &str) -> usize {
    let is_headed =
        |column: &usize| !heading.is_empty() && loose(rows[0].cell(*column)) == loose(heading);
    let start =
        usize::from(width > 1 && labels::labels_index(rows[0].cell(0)) && rows[0].cell(1) != "0");
    let merit = |&column: &usize| {
        let known = rows.iter().map(|row| row.cell(column)).filter(|cell| lookup.knows(cell));
        // Counts beside numbers for names can match by chance, so such a column must be the first.
        let known = known.filter(|cell| column == start || !numbers::is_whole(cell));
        Reverse(known.collect::<HashSet<_>>().len())
    };
    (0..width).find(is_headed).or_else(|| (start..width.min(64)).min_by_key(merit)).unwrap_or(0)
}

fn has_header(rows: &[Row], column: usize, lookup: &Lookup, heading: &str) -> bool {
    let top = rows[0].cell(column);
    let heads_numbers = |(other, cell): (usize, &str)| {
        let is_number = |row: &Row| numbers::is_numeric(row.cell(other));
        !cell.is_empty()
            && !is_number(&rows[0])
            && rows.len() > 1
            && rows[1..].iter().all(is_number)
    };
    !lookup.knows(top)
        && (top.is_empty()
            || labels::is_label(top)
            || labels::naming_order(top).is_some_and(|_| !top.contains('@'))
            || loose(top) == loose(heading)
            || rows[0].cells().enumerate().any(heads_numbers))
}

//! The columns that a line may name, and the groups of agents or goods that they make.

use crate::formats::read::{Lookup, loose};
use crate::model::{Attribute, Instance, Names, listing};

/// Sides, as indexes.
pub(super) const AGENTS: usize = 0;
pub(super) const GOODS: usize = 1;
pub(super) const NOUNS: [&str; 2] = ["agent", "good"];

/// An attribute of one side, or else that side's own names.
#[derive(Clone, Copy)]
pub(super) struct Column<'a> {
    pub side: usize,
    pub attribute: Option<&'a Attribute>,
}

/// The different values in a column, and who has each.
pub(super) struct Groups {
    pub names: Names,
    pub members: Vec<Vec<usize>>,
}

impl<'a> Column<'a> {
    /// The column of this name. If both sides have one, it is that of `side`.
    pub fn find(instance: &'a Instance, name: &str, side: usize) -> Result<Self, String> {
        let mut known = Vec::new();
        for side in [side, 1 - side] {
            let attributes = instance.attributes(side).iter();
            known
                .extend(attributes.map(|one| (&one.name[..], Self { side, attribute: Some(one) })));
        }
        let columns = listing(known.iter().map(|one| format!("{:?}", one.0)), 12);
        for (side, noun) in [(AGENTS, "agent"), (GOODS, "good"), (GOODS, instance.words().noun)] {
            known.insert(0, (noun, Self { side, attribute: None }));
        }
        // The values may call their agents students.
        for (side, heading) in
            instance.provenance().iter().flat_map(|one| &one.headings).enumerate()
        {
            known.extend(
                (!heading.is_empty()).then_some((&heading[..], Self { side, attribute: None })),
            );
        }
        let wanted = loose(name);
        for wanted in [&wanted[..], wanted.trim_end_matches('s')] {
            if let Some(found) = known.iter().find(|one| loose(one.0) == wanted) {
                return Ok(found.1);
            }
        }
        let names = Names::Listed(known.iter().map(|one| one.0.to_owned()).collect());
        let hint = match Lookup::new(&names, "column").nearest(name) {
            Some(near) => format!("did you mean {:?}?", known[near].0),
            None if columns.is_empty() => {
                "it must be a heading in the file of --goods or --agents".to_owned()
            }
            None => format!("the columns are {columns}"),
        };
        Err(format!("unknown column {name:?}; {hint}"))
    }

    pub fn name(self) -> &'a str {
        self.attribute.map_or(NOUNS[self.side], |attribute| &attribute.name)
    }

    /// A cell may have several values, with semicolons between them, or none.
    pub fn groups(self, instance: &Instance) -> Groups {
        let Some(attribute) = self.attribute else {
            let names = names_of(instance, self.side).clone();
            return Groups { members: (0..names.len()).map(|one| vec![one]).collect(), names };
        };
        let (mut names, mut members) = (Vec::new(), Vec::<Vec<usize>>::new());
        let mut places = foldhash::HashMap::default();
        for (member, cell) in attribute.cells.iter().enumerate() {
            for value in cell.split(';').map(str::trim).filter(|value| !value.is_empty()) {
                let place = *places.entry(loose(value)).or_insert(names.len());
                if place == names.len() {
                    names.push(value.to_owned());
                    members.push(Vec::new());
                }
                members[place].push(member);
            }
        }
        Groups { names: Names::Listed(names.into()), members }
    }
}

impl Groups {
    /// The place of a value of `column`.
    pub fn find(&self, lookup: &Lookup, column: Column, value: &str) -> Result<usize, String> {
        let name = column.name();
        match lookup.find(value) {
            Err(_) if column.attribute.is_some() && !lookup.knows(value) => {
                let shown = |place| format!("{:?}", self.names.get(place));
                let hint = match lookup.nearest(value) {
                    Some(near) => format!("did you mean {}?", shown(near)),
                    None => format!("it has {}", listing((0..self.names.len()).map(shown), 12)),
                };
                Err(format!("the column {name:?} has no {value:?}; {hint}"))
            }
            found => found,
        }
    }
}

pub(super) fn names_of(instance: &Instance, side: usize) -> &Names {
    [&instance.agent_names, &instance.good_names][side]
}

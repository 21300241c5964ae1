//! Looks up the columns, the names and the numbers of a line with bounds.

use super::columns::{AGENTS, Column, GOODS, Groups, NOUNS, names_of};
use super::statement::Statement;
use super::syntax::{Filter, Measure, Range, Subject};
use crate::formats::read::{Lookup, Reader, Source};
use crate::model::{Amount, Bounds, Instance, Unit, Weights, listing};

/// Errors are causes, without a place.
type Result<T> = std::result::Result<T, String>;

/// What a line is read with.
pub(super) struct Context<'a, 'r> {
    pub instance: &'a Instance,
    pub reader: &'r mut Reader,
    pub open: &'r dyn Fn(&str) -> crate::model::Result<Source>,
    pub notices: Vec<String>,
}

impl<'a> Context<'a, '_> {
    pub fn statement(
        &mut self,
        subject: &Subject,
        range: &Range,
        measure: &Measure,
    ) -> Result<Statement<'a>> {
        let instance = self.instance;
        let (column, name, own_filters) = match subject {
            Subject::Each(kind, filters) => {
                (Column::find(instance, kind, GOODS)?, None, &filters[..])
            }
            Subject::One(ways) => {
                let is_known =
                    |way: &&(String, String)| Column::find(instance, &way.0, GOODS).is_ok();
                let (kind, name) = ways.iter().find(is_known).unwrap_or(&ways[ways.len() - 1]);
                (Column::find(instance, kind, GOODS)?, Some(name), &[][..])
            }
        };
        let groups = column.groups(instance);
        let lookup = Lookup::new(&groups.names, noun(column));
        let only = name.map(|name| groups.find(&lookup, column, name)).transpose()?;
        // An agent's limit is about goods, and a supervisor's may be about either side.
        let other = |name: &str| match Column::find(instance, name, 1 - column.side)? {
            found if found.side == column.side && column.attribute.is_none() => Err(format!(
                "{name:?} is about the {}s themselves, and here it takes a column of the {}s",
                NOUNS[column.side],
                NOUNS[1 - column.side]
            )),
            found => Ok(found),
        };
        let mut counted = [None, None];
        for filter in &measure.filters {
            self.narrow(&mut counted, other(&filter.column)?, filter)?;
        }
        let per = measure.per.iter().map(|name| other(name)).collect::<Result<Vec<_>>>()?;
        if column.attribute.is_none() && per.iter().any(|one| one.attribute.is_none()) {
            return Err("a limit on each single pair is a conflict or a forced pair".into());
        }
        per.iter().chain([&column]).for_each(|&one| self.note_gaps(one, "in no group"));
        let (weights, unit) = self.weights(measure.sum.as_deref().map(other).transpose()?)?;

        let mut bounds = vec![Bounds::OPEN; groups.members.len()];
        for (is_floor, text) in [(true, &range.least), (false, &range.most)] {
            let Some(text) = text else { continue };
            // `exactly` has the same text at both ends, and needs its notices once.
            let earlier = (self.notices.len(), is_floor && range.least == range.most);
            let amounts = self.amounts(text, column, &groups, &lookup)?;
            if earlier.1 {
                self.notices.truncate(earlier.0);
            }
            for (bounds, amount) in bounds.iter_mut().zip(amounts) {
                let Some(amount) = amount else { continue };
                let count = amount.floored(unit).ok_or(format!("{amount} is out of range"))?;
                let is_exact = unit.amount(count) == amount;
                if !is_exact && weights == Weights::One {
                    return Err(format!("{amount} is not a whole number"));
                }
                match is_floor {
                    true => bounds.least = count + u64::from(!is_exact),
                    false => bounds.most = count,
                }
            }
        }
        let mut chosen = [None, None];
        for filter in own_filters {
            let by = Column::find(instance, &filter.column, column.side)?;
            if by.side != column.side {
                return Err(format!(
                    "{:?} is about the {}s, so it belongs after the colon",
                    by.name(),
                    NOUNS[by.side]
                ));
            }
            self.narrow(&mut chosen, by, filter)?;
        }
        for (place, members) in groups.members.iter().enumerate() {
            let is_chosen = |chosen: &Vec<bool>| members.iter().any(|&one| chosen[one]);
            if only.is_some_and(|only| only != place)
                || !chosen[column.side].as_ref().is_none_or(is_chosen)
            {
                bounds[place] = Bounds::OPEN;
            } else if bounds[place].least > bounds[place].most {
                return Err(format!(
                    "for {:?}, its floor is above its ceiling",
                    groups.names.get(place)
                ));
            }
        }
        drop(lookup);
        Ok(Statement {
            subject: column,
            groups,
            bounds,
            only,
            per,
            counted,
            weights,
            unit,
            or_none: range.or_none,
        })
    }

    fn narrow(
        &self,
        masks: &mut [Option<Vec<bool>>; 2],
        column: Column,
        filter: &Filter,
    ) -> Result<()> {
        let groups = column.groups(self.instance);
        let lookup = Lookup::new(&groups.names, noun(column));
        let mut passes = vec![filter.is_negated; names_of(self.instance, column.side).len()];
        for value in &filter.values {
            for &member in &groups.members[groups.find(&lookup, column, value)?] {
                passes[member] = !filter.is_negated;
            }
        }
        let mask = masks[column.side].get_or_insert_with(|| vec![true; passes.len()]);
        mask.iter_mut().zip(passes).for_each(|(counts, passes)| *counts &= passes);
        Ok(())
    }

    fn note_gaps(&mut self, column: Column, effect: &str) {
        let Some(attribute) = column.attribute else { return };
        let names = names_of(self.instance, column.side);
        let gaps = (0..names.len()).filter(|&one| attribute.cells[one].trim().is_empty());
        let gaps: Vec<_> = gaps.map(|one| format!("{:?}", names.get(one))).collect();
        if !gaps.is_empty() {
            let (column, gaps) = (column.name(), listing(gaps.iter(), 12));
            self.notices
                .push(format!("the column {column:?} is empty for {gaps}, which count {effect}"));
        }
    }

    /// The numbers in an attribute.
    fn numbers(&self, column: Column) -> Result<Vec<Option<Amount>>> {
        let names = names_of(self.instance, column.side);
        let number = |(member, cell): (usize, &String)| {
            let number = (!cell.trim().is_empty()).then(|| self.reader.lone_number(cell));
            let place = |cause| {
                format!("in the column {:?}, for {:?}: {cause}", column.name(), names.get(member))
            };
            number.transpose().map_err(place)
        };
        column.attribute.iter().flat_map(|one| one.cells.iter()).enumerate().map(number).collect()
    }

    /// Plain `goods` or `agents` after a number are counted one each.
    fn weights(&mut self, sum: Option<Column>) -> Result<(Weights, Unit)> {
        let Some(column) = sum.filter(|column| column.attribute.is_some()) else {
            return Ok((Weights::One, Unit::ONE));
        };
        let amounts =
            Vec::from_iter(self.numbers(column)?.into_iter().map(Option::unwrap_or_default));
        self.note_gaps(column, "as 0");
        let (counts, unit) = Amount::in_one_unit(&amounts)
            .ok_or(format!("the numbers in the column {:?} have too many digits", column.name()))?;
        let weigh = if column.side == AGENTS { Weights::ByAgent } else { Weights::ByGood };
        Ok((weigh(counts.into()), unit))
    }

    /// What a number, a column or a file of `name,number` says for each of the subject's groups.
    fn amounts(
        &mut self,
        text: &str,
        subject: Column,
        groups: &Groups,
        lookup: &Lookup,
    ) -> Result<Vec<Option<Amount>>> {
        let not_a_number = match self.reader.lone_number(text) {
            Ok(amount) => return Ok(vec![Some(amount); groups.members.len()]),
            Err(cause) if text.parse::<f64>().is_ok() => return Err(cause),
            Err(cause) => cause,
        };
        let amounts = match Column::find(self.instance, text, subject.side) {
            Ok(column) if column.side == subject.side && column.attribute.is_some() => {
                let numbers = self.numbers(column)?;
                let agreed = |(place, members): (usize, &Vec<usize>)| {
                    let mut stated = members.iter().filter_map(|&member| numbers[member]);
                    match (stated.next(), stated) {
                        (Some(first), mut rest) if rest.clone().any(|other| other != first) => {
                            Err(format!(
                                "the column {text:?} has both {first} and {} for {:?}",
                                rest.find(|&other| other != first).unwrap_or(first),
                                groups.names.get(place)
                            ))
                        }
                        (first, _) => Ok(first),
                    }
                };
                groups.members.iter().enumerate().map(agreed).collect::<Result<Vec<_>>>()?
            }
            found => {
                let source = (self.open)(text).map_err(|error| match found {
                    _ if text.contains(['.', '/', '\\']) => super::cause(error),
                    Err(hint) if hint.ends_with('?') => hint,
                    _ => format!(
                        "{not_a_number}, nor a file, nor a column of the {}s",
                        NOUNS[subject.side]
                    ),
                })?;
                self.reader.amounts_by_name(&source, lookup).map_err(super::cause)?
            }
        };
        let free = (0..amounts.len()).filter(|&place| amounts[place].is_none());
        let free: Vec<_> = free.map(|place| format!("{:?}", groups.names.get(place))).collect();
        if free.len() == amounts.len() {
            return Err(format!("{text:?} has a number for no {}", subject.name()));
        } else if !free.is_empty() {
            self.notices.push(format!(
                "{text:?} has no number for {}, which it leaves free",
                listing(free.iter(), 12)
            ));
        }
        Ok(amounts)
    }
}

fn noun(column: Column) -> &'static str {
    if column.attribute.is_some() { "name" } else { NOUNS[column.side] }
}

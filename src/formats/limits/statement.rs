//! A line with bounds, and the limits that it stands for.

use super::columns::{AGENTS, Column, GOODS, Groups};
use crate::formats::read::loose;
use crate::model::{Bounds, Instance, Limit, Span, Unit, Weights};

/// A statement that makes more limits than this has a `per` too many.
const MOST_LIMITS: usize = 1_000_000;

/// A line whose names have been looked up.
pub(super) struct Statement<'a> {
    pub subject: Column<'a>,
    pub groups: Groups,
    /// For each of the subject's groups.
    pub bounds: Vec<Bounds>,
    /// The one group that an exception is for.
    pub only: Option<usize>,
    pub per: Vec<Column<'a>>,
    /// Who counts on each side, unless all do.
    pub counted: [Option<Vec<bool>>; 2],
    pub weights: Weights,
    pub unit: Unit,
    pub or_none: bool,
}

impl Statement<'_> {
    /// Gives way to an exception that counts the same thing, at each end that it states.
    pub fn yield_to(&mut self, exception: &Self) {
        let key = |column: &Column| (column.side, loose(column.name()));
        let columns =
            |one: &Self| Vec::from_iter([&one.subject].into_iter().chain(&one.per).map(key));
        if let (None, Some(only)) = (self.only, exception.only)
            && (columns(self), &self.counted, &self.weights)
                == (columns(exception), &exception.counted, &exception.weights)
        {
            let (ours, theirs) = (&mut self.bounds[only], exception.bounds[only]);
            // `at least 0` lifts a floor, and so does a ceiling below it.
            if theirs.least > 0 || theirs.most == u64::MAX || theirs.most < ours.least {
                ours.least = 0;
            }
            if theirs.most < u64::MAX || theirs.least > ours.most {
                ours.most = u64::MAX;
            }
        }
    }

    pub fn is_exception(&self) -> bool {
        self.only.is_some()
    }

    /// If it bounds the number of each good's holders, however they are grouped, those bounds. It
    /// is `true` where they are not grouped.
    pub fn holders(&self) -> Option<(&[Bounds], bool)> {
        let is_of_goods = self.subject.side == GOODS && self.subject.attribute.is_none();
        let is_plain =
            self.per.is_empty() && self.counted == [None, None] && self.weights == Weights::One;
        is_of_goods.then_some((&self.bounds, is_plain))
    }

    pub fn limits(&self, instance: &Instance, name: &str) -> Result<Vec<Limit>, String> {
        let span = |side: usize| match &self.counted[side] {
            Some(mask) => Span::Group((0..mask.len()).filter(|&one| mask[one]).collect()),
            None => Span::All,
        };
        let whole = Limit {
            weights: self.weights.clone(),
            or_none: self.or_none,
            unit: self.unit,
            ..Limit::new(span(AGENTS), span(GOODS), ..).with_name(name)
        };
        let mut limits = Vec::new();
        if self.subject.attribute.is_none() && self.only.is_none() {
            let is_one = self.bounds.iter().all(|one| *one == self.bounds[0]);
            let bounds = self.bounds
                [..if is_one { self.bounds.len().min(1) } else { self.bounds.len() }]
                .into();
            limits.push(Limit { bounds, ..whole });
            *side_of(&mut limits[0], self.subject.side) = Span::Each;
        } else {
            for (place, &bounds) in
                self.bounds.iter().enumerate().filter(|one| *one.1 != Bounds::OPEN)
            {
                let mut limit = part(&whole, self.subject, &self.groups, place);
                limit.bounds = [bounds].into();
                limits.push(if self.is_exception() {
                    Limit { group: "".into(), ..limit }
                } else {
                    limit
                });
            }
        }
        for &column in &self.per {
            let groups = column.groups(instance);
            if limits.len().saturating_mul(groups.members.len()) > MOST_LIMITS
                && column.attribute.is_some()
            {
                return Err(format!("it makes more than {MOST_LIMITS} groups"));
            }
            let parts = |mut limit: Limit| match side_of(&mut limit, column.side) {
                span @ Span::All if column.attribute.is_none() => {
                    *span = Span::Each;
                    vec![limit]
                }
                _ => {
                    let parts =
                        (0..groups.members.len()).map(|place| part(&limit, column, &groups, place));
                    // A supervisor has no floor to meet in a subject that they do not teach.
                    let none = Span::Group(Vec::new());
                    parts.filter(|one| one.agents != none && one.goods != none).collect()
                }
            };
            limits = limits.into_iter().flat_map(parts).collect();
        }
        Ok(limits)
    }
}

fn side_of(limit: &mut Limit, side: usize) -> &mut Span {
    if side == AGENTS { &mut limit.agents } else { &mut limit.goods }
}

/// The limit within one group of a column.
fn part(whole: &Limit, column: Column, groups: &Groups, place: usize) -> Limit {
    let mut limit = whole.clone();
    let span = side_of(&mut limit, column.side);
    *span = Span::Group(
        groups.members[place].iter().copied().filter(|&one| span.covers(one)).collect(),
    );
    let label = format!("{} {}", column.name(), groups.names.get(place));
    limit.group =
        if whole.group.is_empty() { label } else { format!("{}, {label}", whole.group) }.into();
    limit
}

//! What reports say about how their input was read, and about its ranks and its scale.

use super::json::value::{Json, list, literal, object, text};
use super::spread::{Bar, Spread};
use super::{Checked, Report};
use crate::fairness::Fairness;
use crate::model::{Amount, Instance, Names, Provenance, listing};
use std::collections::BTreeMap;
use std::fmt;

const FIRST_NAMES: usize = 3;

/// An amount on the scale of the input, which may run below 0.
#[derive(Clone, Copy)]
pub(super) struct Worth {
    negative: bool,
    size: Amount,
}

impl Worth {
    /// What `count` units of the instance are on the input's scale, where `goods` goods make them up.
    pub fn of(instance: &Instance, count: u64, goods: usize) -> Self {
        let shift = u64::from(instance.shift()) * goods as u64;
        Self { negative: count < shift, size: instance.unit().amount(count.abs_diff(shift)) }
    }

    /// As an agent sees a bundle of the size that they must hold.
    pub fn to(instance: &Instance, agent: usize, count: u64) -> Self {
        Self::of(instance, count, instance.demand(agent))
    }

    /// So many units, with no shift to undo.
    pub fn signed(instance: &Instance, count: i64) -> Self {
        Self { negative: count < 0, size: instance.unit().amount(count.unsigned_abs()) }
    }

    /// A signed utility as the input would state it, where a cost is positive.
    pub fn of_utility(instance: &Instance, utility: i64) -> Self {
        Self::signed(instance, utility * instance.signed(1))
    }

    /// As a utility: a cost is a negative one.
    pub fn as_utility(self, instance: &Instance) -> Self {
        Self {
            negative: self.size != Amount::ZERO && self.negative != instance.is_chores(),
            ..self
        }
    }

    pub fn to_f64(self) -> f64 {
        if self.negative { -self.size.to_f64() } else { self.size.to_f64() }
    }
}

impl fmt::Display for Worth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{}{}", if self.negative { "-" } else { "" }, self.size))
    }
}

fn of_file(instance: &Instance) -> Option<&Provenance> {
    instance.provenance().filter(|provenance| !provenance.layout.is_empty())
}

fn first_names(names: &Names) -> String {
    match names.len() {
        0 => "none".into(),
        count => listing((0..count).map(|index| names.get(index)), FIRST_NAMES),
    }
}

fn is_more_better(instance: &Instance, provenance: &Provenance) -> bool {
    provenance.ranks.is_none() && !instance.is_chores()
}

/// One line on how the instance was read, unless it was not.
pub(super) fn read_as(instance: &Instance) -> Option<String> {
    let provenance = of_file(instance)?;
    let layout = match provenance.layout {
        "preflib" => "PrefLib data".to_owned(),
        "choices" => "choices in order".to_owned(),
        "ticks" => "ticked goods".to_owned(),
        other => format!("a {other}"),
    };
    let scale = match provenance.ranks {
        _ if is_more_better(instance, provenance) => "more is better",
        Some(_) => "the values are ranks, and 1 is best",
        None => "the values are costs, and less is better",
    };
    let ([agents, goods], noun) = (&provenance.sides, instance.words().noun);
    Some(format!(
        "Read as {layout}{}: the agents are {agents}: {}; the {noun}s are {goods}: {}; {scale}.",
        if provenance.transposed { ", transposed" } else { "" },
        first_names(&instance.agent_names),
        first_names(&instance.good_names),
    ))
}

pub(super) fn doubts(instance: &Instance) -> Vec<String> {
    let doubts = instance.provenance().into_iter().flat_map(Provenance::doubts);
    doubts.map(|doubt| format!("Note: {doubt}.")).collect()
}

/// The line on how the instance was read, and what else would have been plausible.
pub(super) fn opening(instance: &Instance) -> Vec<String> {
    read_as(instance).into_iter().chain(doubts(instance)).collect()
}

/// The JSON report's `input`.
pub(super) fn input(instance: &Instance) -> Option<Json<'_>> {
    let provenance = of_file(instance)?;
    let side = |from: &String, names: &Names| {
        let first: Vec<_> =
            (0..names.len().min(FIRST_NAMES)).map(|index| text(names.get(index))).collect();
        object([("from", text(from)), ("count", literal(names.len())), ("first", list(first))])
    };
    Some(object([
        ("layout", text(provenance.layout)),
        ("transposed", literal(provenance.transposed)),
        ("agents", side(&provenance.sides[0], &instance.agent_names)),
        ("goods", side(&provenance.sides[1], &instance.good_names)),
        ("more_is_better", literal(is_more_better(instance, provenance))),
        ("ranks", literal(provenance.ranks.is_some())),
        ("shift", literal(instance.unit().amount(instance.shift().into()))),
        ("assumptions", list(provenance.doubts().map(text))),
        ("summary", text(read_as(instance)?)),
    ]))
}

fn ordinal(rank: u32) -> String {
    const FIRST: [&str; 6] = ["first", "second", "third", "fourth", "fifth", "sixth"];
    match (FIRST.get(rank as usize - 1), rank % 100, rank % 10) {
        (Some(word), ..) => (*word).to_owned(),
        (_, 11..=13, _) | (.., 0 | 4..) => format!("{rank}th"),
        (.., last) => format!("{rank}{}", ["st", "nd", "rd"][last as usize - 1]),
    }
}

impl Report<'_> {
    pub(super) fn held(&self, agent: usize) -> usize {
        self.result.map_or(0, |checked| checked.allocation.held(agent).len())
    }

    pub(super) fn value(&self, agent: usize, good: usize) -> Worth {
        Worth::of(self.instance, self.instance.worth(agent, good).into(), 1)
    }

    /// What an agent's own bundle, of `own` units, is worth on the input's scale.
    pub(super) fn utility(&self, agent: usize, own: u64) -> Worth {
        Worth::of(self.instance, own, self.held(agent))
    }

    /// The same for all bundles together.
    pub(super) fn in_all(&self, count: u64) -> Worth {
        Worth::of(
            self.instance,
            count,
            self.result.map_or(0, |checked| checked.allocation.members.len()),
        )
    }

    /// The lowest utility, or the highest cost.
    pub(super) fn worst_off(&self, fairness: &Fairness) -> Worth {
        let utilities = fairness.utilities().iter().enumerate();
        let on_scale = |&(agent, &own): &(usize, &u64)| {
            let shift = u64::from(self.instance.shift()) * self.held(agent) as u64;
            self.instance.signed(own) - self.instance.signed(shift)
        };
        let (agent, &own) = utilities.min_by_key(on_scale).unwrap_or((0, &0));
        self.utility(agent, own)
    }

    /// The rank that an agent gave a good, or 0 for none, if the input had ranks.
    fn rank(&self, agent: usize, good: usize) -> Option<u32> {
        Some(self.instance.provenance()?.ranks.as_ref()?.worth(agent, good))
    }

    /// How many of the pairs that were given have each rank.
    fn rank_counts(&self) -> Option<BTreeMap<u32, usize>> {
        self.instance.provenance()?.ranks.as_ref()?;
        let (Checked { allocation, .. }, mut counts) = (self.result.ok()?, BTreeMap::new());
        for agent in 0..allocation.agents() {
            for good in allocation.bundle(agent) {
                *counts.entry(self.rank(agent, good)?).or_default() += 1;
            }
        }
        Some(counts)
    }

    /// As in "18 got their first choice, 5 their second".
    pub(super) fn rank_summary(&self) -> Option<String> {
        let mut counts = self.rank_counts()?;
        let unranked = counts.remove(&0);
        let mut parts: Vec<String> = Vec::new();
        for (rank, count) in counts {
            parts.push(match parts.is_empty() {
                true => format!("{count} got their {} choice", ordinal(rank)),
                false => format!("{count} their {}", ordinal(rank)),
            });
        }
        parts.extend(unranked.map(|count| format!("{count} got something that they did not rank")));
        let idle = (0..self.instance.agents()).filter(|&agent| self.held(agent) == 0).count();
        parts.extend((idle > 0).then(|| format!("{idle} got nothing")));
        let has_several = (0..self.instance.agents()).any(|agent| self.held(agent) > 1);
        let lead = if has_several { "Counting each person once for each place, " } else { "" };
        Some(format!("{lead}{}.", parts.join(", ")))
    }

    /// As in "second choice", if the input had ranks.
    pub(super) fn choice(&self, agent: usize, good: usize) -> Option<String> {
        Some(match self.rank(agent, good)? {
            0 => "not ranked".to_owned(),
            rank => format!("{} choice", ordinal(rank)),
        })
    }

    pub(super) fn rank_spread(&self) -> Option<Spread> {
        let mut counts = self.rank_counts()?;
        let unranked = counts.remove(&0).map(|count| Bar { label: "not ranked".into(), count });
        let ranks =
            counts.into_iter().flat_map(|(rank, count)| std::iter::repeat_n(rank.into(), count));
        let mut spread = Spread::new(ranks, |rank| ordinal(rank.max(1) as u32));
        spread.bars.extend(unranked);
        Some(spread)
    }

    /// The JSON report's `ranks`.
    pub(super) fn ranks(&self) -> Option<Json<'_>> {
        let key = |rank: u32| if rank == 0 { "unranked".to_owned() } else { rank.to_string() };
        Some(object(
            self.rank_counts()?.into_iter().map(move |(rank, count)| (key(rank), literal(count))),
        ))
    }
}

//! What the reports say about stated limits: their use, what was cancelled, and a timetable.

use super::Report;
use super::json::value::{Json, list, literal, null, object, text};
use crate::model::{Allocation, Bounds, Instance, Limit, Limits, Slot, Span, Weights, listing};
use std::borrow::Cow;
use std::collections::BTreeMap;

const MOST_NAMED: usize = 8;
/// With more groups than this, `at most 1 per` does not mean periods.
const MOST_PERIODS: usize = 60;

/// The limits that one line made, each with its place among all limits.
fn statements(instance: &Instance) -> Vec<Vec<(u32, &Limit)>> {
    let placed = Vec::from_iter((Limits::STATED..).zip(instance.stated_limits()));
    placed.chunk_by(|one, next| one.1.name == next.1.name).map(<[_]>::to_vec).collect()
}

/// The agent or the good that a limit is repeated for.
fn whose<'a>(instance: &'a Instance, limit: &Limit, index: usize) -> Option<Cow<'a, str>> {
    match (&limit.agents, &limit.goods) {
        (Span::Each, _) => Some(instance.agent_name(index)),
        (_, Span::Each) => Some(instance.good_name(index)),
        _ => None,
    }
}

fn set_name(instance: &Instance, limit: &Limit, index: usize) -> String {
    match whose(instance, limit, index) {
        Some(name) if limit.group.is_empty() => name.into_owned(),
        Some(name) => format!("{name} in {}", limit.group),
        None => limit.group.to_string(),
    }
}

fn in_words(limit: &Limit, Bounds { least, most }: Bounds) -> String {
    let [floor, ceiling] = [least, most].map(|count| limit.unit.amount(count));
    let range = match (least, most) {
        (0, u64::MAX) => return "any number".into(),
        _ if least == most => format!("exactly {floor}"),
        (0, _) => format!("at most {ceiling}"),
        (_, u64::MAX) => format!("at least {floor}"),
        _ => format!("{floor} to {ceiling}"),
    };
    if limit.or_none && least > 0 { format!("none or {range}") } else { range }
}

/// For `inspect`: each line, and then what its limits cover.
pub(super) fn coverage(instance: &Instance) -> Vec<String> {
    let covers = |limit: &Limit| {
        let side = |span: &Span, noun: &str, name: &dyn Fn(usize) -> String| match span {
            Span::Each => format!("each {noun}"),
            Span::All => format!("all {noun}s"),
            Span::Group(members) if members.is_empty() => format!("no {noun}"),
            Span::Group(members) => listing(members.iter().map(|&one| name(one)), MOST_NAMED),
        };
        let agents = side(&limit.agents, "agent", &|one| instance.agent_name(one).into());
        let goods =
            side(&limit.goods, instance.words().noun, &|one| instance.good_name(one).into());
        let own = |(index, &bounds)| {
            format!(
                "{} {}",
                whose(instance, limit, index).unwrap_or_default(),
                in_words(limit, bounds)
            )
        };
        let bounds = match limit.bounds.iter().all(|one| *one == limit.bounds[0]) {
            true => in_words(limit, limit.bounds[0]),
            false => listing(limit.bounds.iter().enumerate().map(own), MOST_NAMED),
        };
        let group =
            if limit.group.is_empty() { String::new() } else { format!("{}: ", limit.group) };
        let weighed = if limit.weights == Weights::One { "" } else { ", by weight" };
        format!("  {group}{bounds}{weighed}; between {agents} and {goods}")
    };
    let mut lines = Vec::new();
    for limits in statements(instance) {
        lines.push(format!("limit {:?}", limits[0].1.name));
        lines.extend(limits.iter().take(12).map(|(_, limit)| covers(limit)));
        lines.extend((limits.len() > 12).then(|| format!("  and {} more", limits.len() - 12)));
    }
    lines
}

/// What an allocation makes of the stated limits.
pub(super) struct Usage<'a> {
    instance: &'a Instance,
    allocation: &'a Allocation,
    /// Where it is not 0, so that this costs by the assigned pairs.
    used: BTreeMap<Slot, u64>,
}

/// A column for each period.
pub(super) struct Timetable<'a> {
    usage: &'a Usage<'a>,
    periods: Vec<&'a Limit>,
}

impl<'a> Usage<'a> {
    pub fn of(report: &Report<'a>) -> Option<Self> {
        let (instance, allocation) = (report.instance, report.result.ok()?.allocation);
        let stated = Limits::STATED..Limits::STATED + instance.stated_limits().len() as u32;
        let (limits, mut used) =
            (instance.has_limits().then(|| instance.limits())?, BTreeMap::new());
        for agent in 0..instance.agents() {
            let sets = allocation.bundle(agent).flat_map(|good| limits.containing(agent, good));
            for (slot, weight) in sets.filter(|(slot, _)| stated.contains(&slot.limit)) {
                *used.entry(slot).or_default() += u64::from(weight);
            }
        }
        Some(Self { instance, allocation, used })
    }

    /// The sets of a limit in which something is assigned.
    fn used_of(&self, limit: u32) -> impl Iterator<Item = (usize, u64)> + '_ {
        let slots = Slot { limit, index: 0 }..=Slot { limit, index: u32::MAX };
        self.used.range(slots).map(|(slot, &used)| (slot.index as usize, used))
    }

    /// The goods that could only run with enough holders, and have none.
    pub fn cancelled(&self) -> Vec<usize> {
        let (limits, goods) = (self.instance.limits(), self.instance.goods());
        let mut cancelled = Vec::new();
        for (place, limit) in (Limits::STATED..).zip(self.instance.stated_limits()) {
            let idle = limits.slots_of(place).take_while(|_| limit.may_cancel());
            for slot in
                idle.filter(|&slot| limits.bounds(slot).least > 0 && !self.used.contains_key(&slot))
            {
                cancelled.extend(limit.goods.members(slot.index as usize, goods));
            }
        }
        cancelled.sort_unstable();
        cancelled.dedup();
        cancelled
    }

    pub fn cancelled_line(&self) -> Option<String> {
        let goods = self.cancelled();
        let names = listing(goods.iter().map(|&good| self.instance.good_name(good)), 30);
        (!goods.is_empty()).then(|| format!("Cancelled, for lack of numbers: {names}."))
    }

    /// Each line as it was stated, and its use.
    pub fn lines(&self) -> Vec<(&'a str, String)> {
        let line = |limits: Vec<(u32, &'a Limit)>| (&*limits[0].1.name, self.use_of(&limits));
        statements(self.instance).into_iter().map(line).collect()
    }

    fn use_of(&self, limits: &[(u32, &Limit)]) -> String {
        let (instance, first) = (self.instance, limits[0].1);
        let (mut sets, mut used, mut full, mut broken) = (0, Vec::new(), Vec::new(), 0);
        for &(place, limit) in limits {
            let count = |test: &dyn Fn(&Bounds) -> bool| {
                let repeats = limit.sets(instance.agents(), instance.goods()) / limit.bounds.len();
                repeats * limit.bounds.iter().filter(|one| test(one)).count()
            };
            sets += count(&|one| *one != Bounds::OPEN);
            let mut unmet = count(&|one| one.least > 0 && !limit.or_none);
            for (index, amount) in
                self.used_of(place).filter(|one| limit.bounds(one.0) != Bounds::OPEN)
            {
                let Bounds { least, most } = limit.bounds(index);
                used.push(limit.unit.amount(amount));
                full.extend((amount == most && least < most).then_some((limit, index)));
                unmet -= usize::from(least > 0 && !limit.or_none);
                broken += usize::from(limit.violation(index, amount) > 0);
            }
            broken += unmet;
        }
        if first.is_party {
            return if broken == 0 { "kept" } else { "broken" }.into();
        }
        let lowest = used.iter().min().filter(|_| used.len() == sets).copied().unwrap_or_default();
        let highest = used.iter().max().copied().unwrap_or_default();
        let mut line = match sets {
            ..=1 => format!("it has {highest}"),
            _ if lowest == highest => format!("all have {highest}"),
            _ => format!("they have from {lowest} to {highest}"),
        };
        // That an agent has used up a period or an activity goes without saying.
        let is_per_agent = first.agents == Span::Each && !first.group.is_empty();
        if !full.is_empty() && lowest < highest && !is_per_agent {
            let names = listing(
                full.iter().map(|&(limit, index)| set_name(instance, limit, index)),
                MOST_NAMED / 2,
            );
            line += &format!("; {} of {sets} at the most allowed ({names})", full.len());
        }
        if broken > 0 { format!("{line}; broken for {broken} of {sets}") } else { line }
    }

    /// The periods are the groups of an `at most 1 per`. Among several, one with a floor is taken,
    /// and else the one with the fewest groups.
    pub fn timetable(&self) -> Option<Timetable<'_>> {
        let is_period = |(_, limit): &(u32, &Limit)| {
            matches!(
                (&limit.agents, &limit.goods, &limit.weights),
                (Span::Each, Span::Group(_), Weights::One)
            ) && !limit.group.is_empty()
                && limit.bounds.iter().all(|one| one.most <= 1 || one.most == u64::MAX)
                && limit.bounds.iter().any(|one| one.most == 1)
        };
        let all = statements(self.instance).into_iter();
        let periods = all.filter(|limits| {
            (2..=MOST_PERIODS).contains(&limits.len()) && limits.iter().all(is_period)
        });
        let chosen = periods.min_by_key(|limits| {
            (limits[0].1.bounds.iter().all(|one| one.least == 0), limits.len())
        })?;
        Some(Timetable { usage: self, periods: chosen.into_iter().map(|one| one.1).collect() })
    }

    /// The members that the JSON report gains.
    pub fn json(&self, report: &'a Report) -> Vec<(&'static str, Json<'a>)> {
        let entry = |(place, limit): (u32, &'a Limit)| {
            let amount = move |count: u64| {
                if count == u64::MAX { null() } else { literal(limit.unit.amount(count)) }
            };
            let key = move |index| {
                if limit.agents == Span::Each { report.agent(index) } else { report.good(index) }
            };
            let end = move |end: fn(&Bounds) -> u64| match limit
                .bounds
                .iter()
                .all(|one| end(one) == end(&limit.bounds[0]))
            {
                true => amount(end(&limit.bounds[0])),
                false => object(
                    limit
                        .bounds
                        .iter()
                        .enumerate()
                        .map(move |(index, one)| (key(index), amount(end(one)))),
                ),
            };
            let used = Vec::from_iter(self.used_of(place));
            let used = match whose(self.instance, limit, 0) {
                Some(_) => {
                    object(used.into_iter().map(move |(index, count)| (key(index), amount(count))))
                }
                None => amount(used.first().map_or(0, |one| one.1)),
            };
            object([
                ("limit", text(&limit.name)),
                ("group", if limit.group.is_empty() { null() } else { text(&limit.group) }),
                ("least", end(|one| one.least)),
                ("most", end(|one| one.most)),
                ("or_none", literal(limit.or_none)),
                ("used", used),
            ])
        };
        let entries =
            Vec::from_iter((Limits::STATED..).zip(self.instance.stated_limits()).map(entry));
        let mut members =
            vec![("limits", list(entries)), ("cancelled", report.goods(self.cancelled()))];
        members.extend(self.timetable().map(|table| {
            let row = |agent| {
                let cells = table
                    .headings()
                    .map(text)
                    .zip(table.goods(agent).map(|goods| report.goods(goods)));
                object(cells.collect::<Vec<_>>())
            };
            (
                "timetable",
                report.by_agent(Vec::from_iter((0..self.instance.agents()).map(row)).into_iter()),
            )
        }));
        members
    }
}

impl Timetable<'_> {
    pub fn headings(&self) -> impl Iterator<Item = &str> {
        self.periods.iter().map(|period| &*period.group)
    }

    /// An agent's goods in each period.
    fn goods(&self, agent: usize) -> impl Iterator<Item = Vec<usize>> + '_ {
        let held = move |period: &&Limit| {
            self.usage.allocation.bundle(agent).filter(|&good| period.goods.covers(good)).collect()
        };
        self.periods.iter().map(held)
    }

    /// The same by name.
    pub fn row(&self, agent: usize) -> impl Iterator<Item = String> + '_ {
        let name = |&good: &usize| self.usage.instance.good_name(good);
        self.goods(agent).map(move |goods| listing(goods.iter().map(name), MOST_NAMED))
    }

    /// Whether it has a place for every good.
    pub fn is_whole(&self) -> bool {
        (0..self.usage.instance.goods())
            .all(|good| self.periods.iter().any(|period| period.goods.covers(good)))
    }
}

//! The goods that an agent did not get: why a better one was not given, and its alternates.

use super::Report;
use super::json::value::{Json, list, object, text};
use crate::model::{Blocker, Instance, Limits, Move, NONE, Partial, Slot, Span, listing};
use std::cmp::Reverse;

/// The better goods that are explained to each agent.
const MOST_EXPLAINED: usize = 3;

#[derive(Clone, Copy)]
enum Reason {
    Barred,
    Full,
    Cancelled,
    /// What the agent would have to give up is forced on it.
    Forced,
    Limit(Slot),
    /// No constraint is in the way.
    Free,
}

impl Reason {
    fn name(self) -> &'static str {
        match self {
            Self::Barred => "barred",
            Self::Full => "full",
            Self::Cancelled => "cancelled",
            Self::Forced => "forced",
            Self::Limit(_) => "limit",
            Self::Free => "free",
        }
    }
}

pub(super) struct PassedOver<'a> {
    report: &'a Report<'a>,
    instance: &'a Instance,
    held: Partial<'a>,
}

impl<'a> PassedOver<'a> {
    pub fn of(report: &'a Report<'a>) -> Option<Self> {
        let (instance, allocation) = (report.instance, report.result.ok()?.allocation);
        let is_wanted = Self::explains(report) || report.findings.alternates.is_some();
        is_wanted.then(|| Self { report, instance, held: Partial::of(instance, allocation) })
    }

    /// Every chore is done, and every good of a division is given, so those would all be full.
    /// In a draw, the reason is chance.
    fn explains(report: &Report) -> bool {
        report.instance.is_assignment()
            && !report.instance.gives_out_all()
            && !report.has_money()
            && report.probabilities().is_none()
    }

    /// The `count` best of `goods` that an agent lacks and that pass a test, with their gains.
    fn best(
        &self,
        agent: usize,
        goods: impl Iterator<Item = (u32, i64)>,
        count: usize,
        test: impl Fn(usize) -> bool,
    ) -> Vec<(usize, i64)> {
        let mut best: Vec<(usize, i64)> = Vec::new();
        for (good, gain) in goods.map(|(good, gain)| (good as usize, gain)) {
            let is_in = best.len() < count || best.last().is_some_and(|last| gain > last.1);
            if is_in && !self.held.holds(agent, good) && test(good) {
                best.insert(best.partition_point(|one| one.1 >= gain), (good, gain));
                best.truncate(count);
            }
        }
        best
    }

    fn valued(&self, agent: usize) -> impl Iterator<Item = (u32, i64)> + '_ {
        let zero = i64::from(self.instance.shift());
        self.instance.valued(agent).map(move |(good, value)| (good, i64::from(value) - zero))
    }

    /// The best goods that an agent would rather have than one of its own, or would add to them.
    fn better(&self, agent: usize) -> Vec<(usize, Reason)> {
        let (instance, bundle) = (self.instance, self.held.bundle(agent));
        let worst = bundle.iter().map(|&good| instance.gain(agent, good as usize)).min();
        let Some(bar) = worst.into_iter().chain((!self.held.is_full(agent)).then_some(0)).min()
        else {
            return Vec::new();
        };
        // A barred pair is worth 0 by now, so the reader has kept what it was worth before.
        let overruled = instance.provenance().map_or(&[][..], |one| one.overruled_of(agent));
        let barred = overruled
            .iter()
            .map(|&(_, good, value)| (good, i64::from(value) - i64::from(instance.shift())));
        let goods = self.valued(agent).chain(barred).filter(|one| one.1 > bar);
        let best = self.best(agent, goods, MOST_EXPLAINED, |good| !self.is_outdone(agent, good));
        best.into_iter().map(|(good, gain)| (good, self.reason(agent, good, gain))).collect()
    }

    /// Whether an agent has filled a group that the good is in, such as a period, with nothing worse.
    fn is_outdone(&self, agent: usize, good: usize) -> bool {
        let (instance, limits) = (self.instance, self.instance.limits());
        let is_filled = |&(slot, _): &(Slot, u32)| {
            limits.of(slot).agents == Span::Each
                && self.held.used(slot) >= limits.bounds(slot).most.max(1)
        };
        let has_no_worse = |(slot, _): (Slot, u32)| {
            let held = self.held.bundle(agent).iter().map(|&own| own as usize);
            let mut within = held.filter(|&own| limits.of(slot).goods.covers(own));
            within.all(|own| instance.gain(agent, own) >= instance.gain(agent, good))
        };
        !instance.is_conflict(agent, good)
            && limits.containing(agent, good).filter(is_filled).any(has_no_worse)
    }

    fn reason(&self, agent: usize, good: usize, gain: i64) -> Reason {
        let (instance, limits) = (self.instance, self.instance.limits());
        if instance.is_conflict(agent, good) {
            return Reason::Barred;
        } else if self.held.spare(good) == 0 {
            return Reason::Full;
        }
        let worse = self
            .held
            .bundle(agent)
            .iter()
            .copied()
            .filter(|&own| instance.gain(agent, own as usize) < gain);
        let drops = worse.chain((gain > 0 && !self.held.is_full(agent)).then_some(NONE));
        let reasons = drops.map(|drops| {
            match self.held.blocker(&[Move { drops, ..Move::taking(agent, good) }]) {
                None => Reason::Free,
                Some(Blocker::Limit(slot))
                    if limits.of(slot).may_cancel() && self.held.used(slot) == 0 =>
                {
                    Reason::Cancelled
                }
                Some(Blocker::Limit(slot)) => Reason::Limit(slot),
                Some(_) => Reason::Forced,
            }
        });
        // An agent's own limits only say that it tried to give up the wrong good.
        let telling = |reason: &Reason| match *reason {
            Reason::Free => 0,
            Reason::Cancelled => 1,
            Reason::Limit(slot) if limits.of(slot).agents != Span::Each => 2,
            Reason::Forced => 3,
            _ => 4,
        };
        reasons.min_by_key(telling).unwrap_or(Reason::Free)
    }

    fn is_at_its_floor(&self, slot: Slot) -> bool {
        let (bounds, used) = (self.instance.limits().bounds(slot), self.held.used(slot));
        0 < used && used <= bounds.least && bounds.least < bounds.most
    }

    fn in_words(&self, reason: Reason) -> String {
        match reason {
            Reason::Barred | Reason::Full | Reason::Cancelled => format!("is {}", reason.name()),
            Reason::Forced => "would replace a forced pair".into(),
            Reason::Limit(Slot { limit: Limits::COPIES, index }) => {
                format!("would leave {} below its minimum", self.instance.good_name(index as usize))
            }
            Reason::Limit(slot) if self.is_at_its_floor(slot) => {
                format!("would leave too few for {}", self.instance.slot_name(slot))
            }
            Reason::Limit(slot) => format!("is ruled out by {}", self.instance.slot_name(slot)),
            Reason::Free => "has a free place".into(),
        }
    }

    /// As in "Clay is full; Film is cancelled". It is empty for an agent who lacks nothing better.
    pub fn explanation(&self, agent: usize) -> String {
        let part =
            |(good, reason)| format!("{} {}", self.instance.good_name(good), self.in_words(reason));
        Vec::from_iter(self.better(agent).into_iter().map(part)).join("; ")
    }

    /// An agent's best further goods from which no conflict or ceiling of 0 bars it, full or not.
    pub fn alternates(&self, agent: usize) -> Vec<usize> {
        let (instance, limits) = (self.instance, self.instance.limits());
        let count = self.report.findings.alternates.unwrap_or(0);
        let may_hold = |good: usize| {
            let fits = |(slot, weight): (Slot, u32)| u64::from(weight) <= limits.bounds(slot).most;
            !instance.is_conflict(agent, good)
                && !self
                    .held
                    .bundle(agent)
                    .iter()
                    .any(|&held| instance.is_clash(good, held as usize))
                && limits.containing(agent, good).all(fits)
        };
        let gain = |good: u32| (good, instance.gain(agent, good as usize));
        let mut best =
            self.best(agent, instance.valued(agent).map(|one| gain(one.0)), count, may_hold);
        // The goods at 0 all tie, so the first few will do.
        let open = match instance.barred() {
            Some(barred) => either::Left(barred.goods_of(agent, false)),
            None => either::Right(0..instance.goods() as u32),
        };
        let zeros = open.map(|good| good as usize).filter(|&good| instance.worth(agent, good) == 0);
        let zeros = zeros.filter(|&good| !self.held.holds(agent, good) && may_hold(good));
        best.extend(zeros.take(count).map(|good| (good, instance.gain(agent, good))));
        best.sort_by_key(|&(good, gain)| (Reverse(gain), good));
        best.into_iter().take(count).map(|one| one.0).collect()
    }

    /// Headed lists of `(agent, text)`, for the first `agents`.
    pub fn sections(&self, agents: usize) -> Vec<(&'static str, Vec<(usize, String)>)> {
        let alternates = |agent| {
            let names =
                self.alternates(agent).into_iter().map(|good| self.instance.good_name(good));
            listing(names, usize::MAX)
        };
        let section = |heading, is_wanted: bool, line: &dyn Fn(usize) -> String| {
            let lines = (0..if is_wanted { agents } else { 0 }).map(|agent| (agent, line(agent)));
            let lines = Vec::from_iter(lines.filter(|line| !line.1.is_empty()));
            (!lines.is_empty()).then_some((heading, lines))
        };
        let why = section("Why not something better", Self::explains(self.report), &|agent| {
            self.explanation(agent)
        });
        let further = section("Alternates", self.report.findings.alternates.is_some(), &alternates);
        why.into_iter().chain(further).collect()
    }

    /// The members that the JSON report gains.
    pub fn json(self) -> Vec<(&'static str, Json<'a>)> {
        let (report, agents) = (self.report, 0..self.instance.agents());
        let mut members = Vec::from_iter(report.findings.alternates.map(|_| {
            let alternates = Vec::from_iter(agents.clone().map(|agent| self.alternates(agent)));
            ("alternates", report.by_agent(alternates.into_iter().map(|goods| report.goods(goods))))
        }));
        let better = move |agent| {
            let entry = |(good, reason): (usize, Reason)| {
                let limit = if let Reason::Limit(slot) = reason { Some(slot) } else { None };
                let limit = limit.map(|slot| ("limit", text(self.instance.slot_name(slot))));
                object(
                    [("good", report.good(good)), ("reason", text(reason.name()))]
                        .into_iter()
                        .chain(limit),
                )
            };
            let entries = Vec::from_iter(self.better(agent).into_iter().map(entry));
            (!entries.is_empty()).then(|| (report.agent(agent), list(entries)))
        };
        members.extend(
            Self::explains(report).then(|| ("not_given", object(agents.filter_map(better)))),
        );
        members
    }
}

//! The fairest division: each property in turn if it can be had with the earlier ones, and then
//! the highest welfare. With payments, the least money and then the highest welfare.

use super::start::Start;
use super::{Method, Options, Outcome};
use crate::engine::Engine;
use crate::fairness::Property::{self, Ef, Ef1, EfxPositive, Mms, Prop, Wef, Wef1, Wprop};
use crate::model::{Allocation, Instance, Result};
use crate::payments::Rules;
use crate::search::{self, Candidate, Found, Goal, Measure, Searcher, Sought, is_searchable};
use crate::solve::flow;

const PREFERENCES: &[Property] = &[Ef1, Ef, Prop, Mms, EfxPositive];
const WEIGHTED_PREFERENCES: &[Property] = &[Wef1, Wef, Wprop];

/// The properties about envy, each of which implies the earlier ones.
const BY_STRENGTH: [Property; 5] = [Ef1, Wef1, EfxPositive, Ef, Wef];

pub(super) fn allocate(engine: &Engine, instance: &Instance, options: &Options) -> Result<Outcome> {
    let start = Start::new(engine, instance, options)?;
    let searcher = Searcher::new(engine, options.effort_for(instance));
    let money = options.for_payments.then_some(options.rules.as_ref());
    match LexicographicSearch::run(searcher, instance, start.known.clone(), money)? {
        Ok(mut outcome) => {
            start.inherit_guarantees(instance, &mut outcome);
            Ok(outcome)
        }
        Err(proved) => Err(start.failure(instance, proved)),
    }
}

/// A fairer division than this one, if a short search finds it.
pub(crate) fn fairer(
    instance: &Instance,
    allocation: &Allocation,
    for_payments: bool,
) -> Result<Option<Allocation>> {
    let engine = Engine::cpu();
    let searcher = Searcher::new(&engine, search::QUICK_EFFORT);
    let known = vec![Candidate::new(instance, allocation.clone())];
    let found =
        LexicographicSearch::run(searcher, instance, known, for_payments.then_some(None))?.ok();
    Ok(found.map(|outcome| outcome.allocation).filter(|found| found != allocation))
}

struct LexicographicSearch<'a> {
    searcher: Searcher<'a>,
    instance: &'a Instance,
    known: Vec<Candidate>,
    /// All that has been granted so far, and the best allocation that has it.
    goal: Goal<'a>,
    best: Candidate,
    gap: f64,
    /// The results without regard to envy, for each set of floors.
    relaxed: Vec<(Vec<i64>, Found)>,
    granted: Vec<Property>,
    ruled_out: Vec<Property>,
    proved: bool,
}

impl<'a> LexicographicSearch<'a> {
    /// The outcome, or else whether it is proved that nothing is feasible. There is `money` if
    /// payments follow, with any rules for them.
    fn run(
        mut searcher: Searcher<'a>,
        instance: &'a Instance,
        mut known: Vec<Candidate>,
        money: Option<Option<&'a Rules>>,
    ) -> Result<Result<Outcome, bool>> {
        let (size, is_fullest) = most_goods(&mut searcher, instance, &mut known)?;
        let goal = Goal { size, ..Goal::new(instance, Measure::welfare(instance)) };
        let top = searcher.best(&goal, &known, 3)?;
        let Some(highest) = top.best.clone() else { return Ok(Err(top.proved)) };
        known.push(highest.clone());
        let mut state = Self {
            searcher,
            instance,
            known,
            best: highest.clone(),
            gap: top.gap,
            relaxed: vec![(goal.floors.clone(), top.clone())],
            goal,
            granted: Vec::new(),
            ruled_out: Vec::new(),
            proved: is_fullest,
        };
        let is_exact = top.proved && !state.searcher.has_used_floats;
        let is_best = match money {
            Some(rules) => state.save_money(rules)?,
            None => state.seek_properties(top.proved)?,
        };
        let is_highest = !state.relaxed_goal().prefers(&highest, &state.best)?;
        if is_exact && is_highest && instance.is_division() {
            state.granted.push(Property::Po);
        }
        let mut search = state.searcher.summary(state.proved && is_best, state.gap).with_price(
            price(instance, &highest, &state.best),
            is_highest,
            top.proved,
        );
        search.sought = money.map_or(Sought::Measure, |rules| Sought::LeastPayments {
            under_rules: rules.is_some(),
        });
        search.ruled_out = state.ruled_out;
        let (allocation, granted) = (state.best.allocation, state.granted);
        Ok(Ok(Outcome::searched(instance, Method::Fairest, allocation, granted, search)))
    }

    fn relaxed_goal(&self) -> Goal<'a> {
        Goal { envy: None, ..self.goal.clone() }
    }

    /// Seeks each property in turn. Says whether the result is the best that has all it has.
    fn seek_properties(&mut self, mut is_best: bool) -> Result<bool> {
        let weighted = self.instance.unequal_shares().is_some();
        let preferences = if weighted { WEIGHTED_PREFERENCES } else { PREFERENCES };
        // Envy-freeness implies the first of them, so where it can be had that search is spared.
        let (almost, free) = (preferences[0], preferences[1]);
        // Limits leave open what a maximin share is.
        let has_limits = self.instance.has_limits();
        let rest = preferences[2..].iter().filter(|&&one| one != Mms || !has_limits);
        for &property in [free, almost].iter().chain(rest) {
            if let Some(proved) = self.seek(property)? {
                is_best = proved;
            }
        }
        if self.ruled_out.contains(&almost) {
            self.ruled_out.retain(|&property| property != free);
        }
        Ok(is_best)
    }

    /// Without rules an envy-free division needs no money, and its bound is much the stronger.
    fn save_money(&mut self, rules: Option<&'a Rules>) -> Result<bool> {
        let (top_is_proved, before) = (self.relaxed[0].1.proved, (self.goal.clone(), self.proved));
        let is_best = self.seek(Ef)?.unwrap_or(top_is_proved);
        if rules.is_some() {
            (self.goal, self.proved, self.granted) = (before.0, before.1, Vec::new());
        } else if self.granted.contains(&Ef) {
            self.granted.push(Property::EnvyFreeable);
            return Ok(is_best);
        }
        for one in self.known.clone() {
            let reassigned = Engine::cpu().reassign(self.instance, &one.allocation)?;
            self.known.push(Candidate::new(self.instance, reassigned));
        }
        let goal = Goal { measure: Measure::Payment, envy: None, rules, ..self.requiring(Ef)? };
        // In the frontier search, these nodes take twice as long as the others.
        let found =
            self.searcher.best(&goal, &self.known, 1 + u64::from(is_searchable(self.instance)))?;
        match found.best {
            Some(best) => {
                (self.best, self.gap) = (best, found.gap);
                self.granted.push(Property::EnvyFreeable);
            }
            None if found.proved => self.ruled_out.push(Property::EnvyFreeable),
            None => self.gap = 1.0,
        }
        Ok(found.proved)
    }

    /// Grants a property if it can be had. If that took another allocation, it says whether that
    /// one is proved to be the best.
    fn seek(&mut self, property: Property) -> Result<Option<bool>> {
        let is_hopeless = |weaker: &Property| {
            strength(Some(*weaker)).is_some_and(|weaker| Some(weaker) < strength(Some(property)))
        };
        if self.ruled_out.iter().any(is_hopeless) {
            return Ok(None);
        }
        let (goal, is_exact) = match property {
            Mms => self.requiring_shares()?,
            _ => (self.requiring(property)?, true),
        };
        let mut proved = None;
        if !goal.accepts(&self.best)? {
            let found = self.solve(&goal)?;
            let Some(best) = found.best else {
                self.ruled_out.extend((found.proved && is_exact).then_some(property));
                self.proved &= found.proved && is_exact;
                return Ok(None);
            };
            (self.best, self.gap, proved) = (best, found.gap, Some(found.proved));
        }
        self.granted.extend(is_exact.then_some(property));
        self.proved &= is_exact;
        self.goal = goal;
        Ok(proved)
    }

    fn requiring(&self, property: Property) -> Result<Goal<'a>> {
        let mut goal = self.goal.clone();
        if strength(Some(property)) > strength(goal.envy) {
            goal.envy = Some(property);
        }
        // When every good is given out once, envy-freeness implies proportionality.
        let is_plain = self.instance.is_division();
        if matches!(property, Prop | Wprop) || (is_plain && matches!(property, Ef | Wef)) {
            let weighted = matches!(property, Wef | Wprop);
            let fairness = self.best.fairness(self.instance)?;
            goal.raise_floors(fairness.least_proportional(self.instance, weighted));
        }
        Ok(goal)
    }

    /// The goal with everyone's maximin share, and whether those are known exactly. An agent whose
    /// share is not known keeps what it has, up to the most that the share can be.
    fn requiring_shares(&mut self) -> Result<(Goal<'a>, bool)> {
        let mut goal = self.goal.clone();
        if self.granted.contains(&Prop) || !search::has_maximin_shares(self.instance) {
            return Ok((goal, self.granted.contains(&Prop)));
        }
        let shares = search::maximin_shares(&mut self.searcher, self.instance, 2)?;
        let floors = shares.iter().zip(&self.best.utilities);
        goal.raise_floors(floors.map(|(share, &own)| own.clamp(share.least, share.most)));
        Ok((goal, shares.iter().all(|share| share.least == share.most)))
    }

    /// Tries the goal's floors alone first. That search can merge equal nodes, and often settles
    /// the matter one way or the other.
    fn solve(&mut self, goal: &Goal<'a>) -> Result<Found> {
        let relaxed = match self.relaxed.iter().find(|(floors, _)| *floors == goal.floors) {
            Some((_, found)) => found.clone(),
            None => {
                let found = self.search(&Goal { envy: None, ..goal.clone() }, 3)?;
                self.relaxed.push((goal.floors.clone(), found.clone()));
                found
            }
        };
        let enough = match &relaxed.best {
            Some(best) if goal.accepts(best)? => return Ok(relaxed),
            None if relaxed.proved || goal.envy.is_none() => return Ok(relaxed),
            best => best.as_ref().filter(|_| relaxed.proved).map(|best| best.utilities.clone()),
        };
        self.search(&Goal { enough, ..goal.clone() }, 2)
    }

    fn search(&mut self, goal: &Goal, parts: u64) -> Result<Found> {
        let found = self.searcher.best(goal, &self.known, parts)?;
        self.known.extend(found.best.clone());
        Ok(found)
    }
}

fn strength(envy: Option<Property>) -> Option<usize> {
    BY_STRENGTH.iter().position(|&one| Some(one) == envy)
}

/// How many goods can be given out under capacities, and whether that is proved. `auto` gives out
/// the most where the limits nest. Otherwise it takes a search in which each good counts 1.
fn most_goods(
    searcher: &mut Searcher,
    instance: &Instance,
    known: &mut Vec<Candidate>,
) -> Result<(usize, bool)> {
    let size = |known: &[Candidate]| known.iter().map(|one| one.allocation.members.len()).max();
    if instance.is_division() || instance.gives_out_all() {
        return Ok((0, true));
    }
    let most = crate::solve::size(&flow::fullest(&Engine::cpu(), instance)?.bundles);
    if size(known) == Some(most) {
        return Ok((most, true));
    }
    let counting = instance.revalued(vec![1; instance.values().len()])?;
    let counted = |one: &Candidate| Candidate::new(&counting, one.allocation.clone());
    let starts: Vec<Candidate> = known.iter().map(counted).collect();
    let found = searcher.best(&Goal::new(&counting, Measure::Total), &starts, 4)?;
    known.extend(found.best.map(|best| Candidate::new(instance, best.allocation)));
    Ok((size(known).unwrap_or(0), found.proved))
}

/// The part of the highest welfare that the fairest division gives up.
fn price(instance: &Instance, highest: &Candidate, best: &Candidate) -> Option<f64> {
    if instance.has_burdens() {
        let scale = best.total().abs().max(highest.total().abs()).max(1);
        return Some(((highest.total() - best.total()) as f64 / scale as f64).min(1.0));
    }
    let kept = (best.mean_log(instance) - highest.mean_log(instance)).exp();
    (best.positives() == highest.positives()).then_some((1.0 - kept).max(0.0))
}

//! The table of methods: what each takes, what it guarantees and how it runs.

use super::{
    Method, Options, Outcome, adjusted_winner, auto, chores, connected, cut_and_choose,
    fair_assignment, fairest, identical, market, matching_rounds, maximin, nash_leximin,
    randomized, restricted, restricted_matching, restricted_weighted, round_robin, unsuitable,
    welfare,
};
use crate::engine::Engine;
use crate::fairness::Property::{self, Ef1, EfxPositive, EnvyFreeable, Feasible, Fpo, Po, Wef1};
use crate::model::Feature::{self, BothSigns, Chores, Limits, Shares};
use crate::model::{Allocation, Instance, Result};

/// How a method reads the values.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reads {
    /// As a full matrix, on the host.
    Dense,
    /// As they are stored, so sparse values cost only their listed pairs.
    Stored,
}

#[derive(Clone, Copy)]
enum Run {
    /// It gives an allocation, which has the table's guarantees.
    Plain(fn(&Engine, &Instance, &Options) -> Result<Allocation>),
    /// It adds proofs, bounds, or guarantees that depend on the result.
    Full(fn(&Engine, &Instance, &Options) -> Result<Outcome>),
}

pub(super) struct Entry {
    about: &'static str,
    /// What it takes beside goods and conflicts.
    terms: &'static [Feature],
    /// Whether it takes copies, quotas, clashes, demands and forced pairs, and whether limits too.
    constraints: bool,
    limits: bool,
    /// What it guarantees of a division.
    guarantees: &'static [Property],
    reads: Reads,
    /// Whether the values of plain goods may stay on a GPU.
    reads_on_device: bool,
    /// Whether it cuts the goods in their order, which a lottery would change.
    pub keeps_order: bool,
    run: Run,
}

impl Entry {
    /// A method for plain divisions of goods.
    fn new(about: &'static str, guarantees: &'static [Property], run: Run) -> Self {
        Self {
            about,
            terms: &[],
            constraints: false,
            limits: false,
            guarantees,
            reads: Reads::Dense,
            reads_on_device: false,
            keeps_order: false,
            run,
        }
    }

    fn taking(self, terms: &'static [Feature]) -> Self {
        Self { terms, ..self }
    }

    fn constrained(self, reads: Reads) -> Self {
        Self { constraints: true, limits: true, reads, ..self }
    }

    fn without_limits(self) -> Self {
        Self { limits: false, ..self }
    }

    fn on_device(self) -> Self {
        Self { reads_on_device: true, ..self }
    }

    fn in_order(self) -> Self {
        Self { keeps_order: true, ..self }
    }

    fn takes(&self, feature: Feature) -> bool {
        match feature {
            Limits => self.limits,
            _ if Feature::CONSTRAINTS.contains(&feature) => self.constraints,
            _ => self.terms.contains(&feature),
        }
    }
}

impl Method {
    #[rustfmt::skip]
    pub(super) fn entry(self) -> Entry {
        use {Reads::*, Run::*};
        const ALL: &[Feature] = &Feature::TERMS;
        match self {
            Self::Auto => Entry::new("Picks the quick method with the strongest guarantees", &[], Full(auto::allocate))
                .taking(ALL).constrained(Stored),
            Self::Fairest => Entry::new("Searches for the fairest division", &[], Full(fairest::allocate))
                .taking(ALL).constrained(Dense),
            Self::Nash => Entry::new("Searches for the highest product of the utilities", &[], Full(nash_leximin::nash))
                .taking(&[Shares]).constrained(Dense),
            Self::Leximin => Entry::new("Searches for the best for the worst off, then the second worst off", &[], Full(nash_leximin::leximin))
                .taking(ALL).constrained(Dense),
            Self::Maximin => Entry::new("Raises the lowest utility, even in large assignments", &[Feasible], Full(maximin::allocate))
                .taking(ALL).constrained(Stored),
            Self::Welfare => Entry::new("The highest total", &[Po, Fpo, EnvyFreeable], Full(welfare::allocate))
                .taking(ALL).constrained(Stored).on_device(),
            Self::FairAssignment => Entry::new("Fills as many places as it can, then seeks EF1 and the highest total", &[Feasible], Full(|engine, instance, options| match instance.gives_out_all() {
                true => chores::fair_assignment(engine, instance, options),
                false => fair_assignment::allocate(engine, instance, options),
            })).taking(&[Chores, BothSigns]).constrained(Stored),
            Self::Randomized => Entry::new("Draws an assignment at random, with no pair too likely", &[Feasible], Full(randomized::allocate))
                .taking(&[BothSigns]).constrained(Stored),
            Self::RoundRobin => Entry::new("Agents take turns to pick", &[Ef1], Full(round_robin::allocate))
                .taking(ALL).constrained(Stored).without_limits(),
            Self::Market => Entry::new("A Fisher market", &[Ef1, Po, Fpo], Full(|engine, instance, _| market::allocate(engine, instance)))
                .taking(&[Shares]),
            Self::MatchingRounds => Entry::new("Rounds of matchings, for small payments", &[Ef1, EnvyFreeable], Plain(|engine, instance, _| match instance.is_chores() {
                true => chores::matching_rounds(engine, instance),
                false => matching_rounds::allocate(engine, instance),
            })).taking(&[Chores]),
            Self::AdjustedWinner => Entry::new("For two agents", &[Ef1, Po, Fpo], Plain(|engine, instance, _| match instance.is_chores() {
                true => chores::adjusted_winner(engine, instance),
                false => adjusted_winner::allocate(engine, instance),
            })).taking(&[Chores]).on_device(),
            Self::CutAndChoose => Entry::new("For two agents, by one cut", &[Ef1], Plain(|engine, instance, _| cut_and_choose::allocate(engine, instance)))
                .on_device().in_order(),
            Self::Connected => Entry::new("For three agents, in runs of adjacent goods", &[Ef1], Plain(|engine, instance, _| connected::allocate(engine, instance)))
                .on_device().in_order(),
            Self::Identical => Entry::new("For agents with the same values", &[Ef1], Plain(|engine, instance, _| identical::allocate(engine, instance))),
            Self::Restricted => Entry::new("For restricted values, where each good is worth one price or 0", &[Ef1, EfxPositive, Po], Plain(|engine, instance, _| restricted::allocate(engine, instance))),
            Self::RestrictedMatching => Entry::new("For restricted values, by matrix inversion", &[Ef1, Po], Plain(|engine, instance, options| {
                restricted_matching::allocate(engine, instance, options.seed.unwrap_or(0))
            })),
            Self::RestrictedWeighted => Entry::new("For restricted values, by the paper's Algorithm 1", &[Ef1, Po], Plain(|engine, instance, options| {
                restricted_weighted::allocate(engine, instance, options.seed.unwrap_or(0))
            })),
        }
    }

    /// One line on what the method does, what it guarantees and what it takes, for `--help`.
    #[doc(hidden)]
    pub fn summary(self) -> String {
        let entry = self.entry();
        let guarantees = entry.guarantees.iter().filter(|&&one| one != Feasible);
        let kinds = [(entry.constraints, "capacities"), (entry.limits, "limits")];
        let kinds = kinds.into_iter().filter(|kind| kind.0).map(|kind| kind.1.to_owned());
        let lists = [
            (": ", Vec::from_iter(guarantees.map(Property::to_string))),
            (". Takes ", entry.terms.iter().map(Feature::to_string).chain(kinds).collect()),
        ];
        let lists = lists.iter().filter(|(_, list)| !list.is_empty());
        lists.fold(entry.about.into(), |line, (lead, list)| line + lead + &list.join(", "))
    }

    /// What the method guarantees whatever its result.
    pub(super) fn guarantees(self, instance: &Instance) -> Vec<Property> {
        let guarantees = self.entry().guarantees;
        if instance.is_assignment() && !guarantees.is_empty() {
            return vec![Feasible];
        }
        let ef1 = if instance.unequal_shares().is_some() { Wef1 } else { Ef1 };
        guarantees.iter().map(|&one| if one == Ef1 { ef1 } else { one }).collect()
    }

    /// Runs the method, unless the instance or the options have something that it does not take.
    pub(super) fn run(
        self,
        engine: &Engine,
        instance: &Instance,
        options: &Options,
    ) -> Result<Outcome> {
        let entry = self.entry();
        options.for_payments.then(|| instance.require_equal_shares()).transpose()?;
        let mut features = Feature::TERMS.into_iter().chain(Feature::CONSTRAINTS);
        if let Some(feature) = features.find(|&one| instance.has(one) && !entry.takes(one)) {
            let has_terms = Feature::TERMS.into_iter().any(|one| instance.has(one));
            let instead = if has_terms { Self::Fairest } else { Self::FairAssignment };
            return Err(unsuitable(self, format!("does not handle {feature}"), instead));
        } else if options.order.is_some() && self != Self::RoundRobin {
            return Err(unsuitable(self, "takes no order of agents", Self::RoundRobin));
        } else if !options.chance.is_empty() && self != Self::Randomized {
            let why = "takes no --max-probability or --perturbation";
            return Err(unsuitable(self, why, Self::Randomized));
        }
        instance.validate_forced()?;
        if entry.reads == Reads::Dense || instance.has_burdens() {
            instance.require_room_for_dense(self)?;
        }
        if !entry.reads_on_device || instance.is_constrained() || instance.has_burdens() {
            instance.cells.fetch()?;
        }
        chores::require_takers(instance)?;
        let mut outcome = match entry.run {
            Run::Full(run) => return run(engine, instance, options),
            Run::Plain(run) => Outcome::new(instance, self, run(engine, instance, options)?),
        };
        // A good can be left to others, and a chore that only some may do cannot.
        if instance.gives_out_all() && instance.is_constrained() {
            let hoped = entry.guarantees.iter().filter(|&&one| !matches!(one, Po | Fpo));
            outcome.verify(engine, instance, &Vec::from_iter(hoped.copied()))?;
        }
        Ok(outcome)
    }
}

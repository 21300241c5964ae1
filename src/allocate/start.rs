//! Where the searching methods start, so that they are never worse than `auto` at any size.

use super::{Method, Options, Outcome};
use crate::engine::Engine;
use crate::fairness::Property;
use crate::model::ShortfallKind::{ClashesUnproved, LimitsUnproved};
use crate::model::{Error, Instance, Result, Shortfall};
use crate::search::Candidate;

/// Up to this size the market is worth its wait to someone who asked for the best.
const MARKET_CELLS: usize = 100_000_000;

pub(super) struct Start {
    pub known: Vec<Candidate>,
    /// How they came about, where that brings guarantees.
    outcomes: Vec<Outcome>,
    /// Set if `auto` found no way round the limits. The search still may.
    unmet: Option<Box<Shortfall>>,
}

impl Start {
    pub fn new(engine: &Engine, instance: &Instance, options: &Options) -> Result<Self> {
        let mut start = Self { known: Vec::new(), outcomes: Vec::new(), unmet: None };
        let plain = Options { effort: None, rules: None, ..options.clone() };
        // With shares and limits, `auto` is itself a search.
        let unweighted = (instance.has_limits() && instance.unequal_shares().is_some())
            .then(|| instance.without_shares());
        let mut first = match engine.allocate_with(
            unweighted.as_ref().unwrap_or(instance),
            Method::Auto,
            &plain,
        ) {
            Err(Error::Unmet(unmet)) if matches!(unmet.kind, ClashesUnproved | LimitsUnproved) => {
                return Ok(Self { unmet: Some(unmet), ..start });
            }
            other => other?,
        };
        if unweighted.is_some() {
            first.guarantees.clear();
        }
        let has_market = instance.is_division() && !instance.has_burdens();
        let lacks_market = first.method == Method::RoundRobin || options.for_payments;
        if has_market && lacks_market && instance.cell_count() <= MARKET_CELLS {
            start.add(instance, engine.allocate_with(instance, Method::Market, &plain)?);
        }
        // For shares or payments, `auto` may leave out goods that could be given.
        let may_leave_out = first.method != Method::FairAssignment && !instance.gives_out_all();
        let others = [
            (Method::FairAssignment, may_leave_out && instance.is_assignment()),
            (Method::Welfare, instance.has_burdens() && first.method != Method::Welfare),
        ];
        for (method, _) in others.into_iter().filter(|one| one.1) {
            match engine.allocate(&instance.without_shares(), method) {
                Err(Error::Unmet(_)) => {}
                other => start.known.push(Candidate::new(instance, other?)),
            }
        }
        start.add(instance, first);
        Ok(start)
    }

    fn add(&mut self, instance: &Instance, outcome: Outcome) {
        self.known.push(Candidate::new(instance, outcome.allocation.clone()));
        self.outcomes.push(outcome);
    }

    /// If the search kept a start, passes on what is guaranteed of that, and its proof.
    pub fn inherit_guarantees(&self, instance: &Instance, outcome: &mut Outcome) {
        if let Some(kept) = self.outcomes.iter().find(|one| one.allocation == outcome.allocation) {
            outcome.guarantee(kept.guarantees.clone());
            outcome.rates.clone_from(&kept.rates);
            outcome.prices.clone_from(&kept.prices);
            outcome.limit_prices.clone_from(&kept.limit_prices);
        }
        outcome.guarantee(Vec::from_iter(instance.first_constraint().map(|_| Property::Feasible)));
    }

    /// The error for a search that found nothing feasible, and `proved` it or did not.
    pub fn failure(self, instance: &Instance, proved: bool) -> Error {
        match self.unmet {
            Some(unmet) if proved => Error::Unmet(Box::new(unmet.proved(instance))),
            Some(unmet) => Error::Unmet(unmet),
            None => Error::Mismatch("the search's start, which failed its check"),
        }
    }
}

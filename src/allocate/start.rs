//! Where the searching methods start, so that they are never worse than `auto` at any size.

use super::{Method, Options, Outcome};
use crate::engine::Engine;
use crate::fairness::Property;
use crate::model::{Error, Instance, Result, Shortfall, ShortfallKind};
use crate::search::Candidate;

/// Up to this size the market is worth its wait to someone who asked for the best.
const MARKET_CELLS: usize = 100_000_000;

pub(super) struct Start {
    pub known: Vec<Candidate>,
    /// How they came about, where that brings guarantees.
    outcomes: Vec<Outcome>,
    /// Set if `auto` found no way round the clashes. The search still may.
    unmet: Option<Box<Shortfall>>,
}

impl Start {
    pub fn new(engine: &Engine, instance: &Instance, options: &Options) -> Result<Self> {
        let mut start = Self { known: Vec::new(), outcomes: Vec::new(), unmet: None };
        let first = match engine.allocate_with(instance, Method::Auto, options) {
            Err(Error::Unmet(unmet)) if unmet.kind == ShortfallKind::ClashesUnproved => {
                return Ok(Self { unmet: Some(unmet), ..start });
            }
            other => other?,
        };
        let was_too_large =
            first.method == Method::RoundRobin && instance.is_division() && !instance.is_chores();
        if was_too_large && instance.values().len() <= MARKET_CELLS {
            start.add(instance, engine.allocate_with(instance, Method::Market, options)?);
        }
        // For shares or payments, `auto` may leave out goods that could be given.
        let may_leave_out = first.method != Method::FairAssignment && !instance.is_chores();
        if may_leave_out && instance.is_assignment() {
            match engine.allocate(&instance.without_shares(), Method::FairAssignment) {
                Err(Error::Unmet(_)) => {}
                fullest => start.known.push(Candidate::new(instance, fullest?)),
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

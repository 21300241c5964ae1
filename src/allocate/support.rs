//! Which methods take capacities, chores and unequal shares. All else is refused.

use super::Method::{
    self, AdjustedWinner, Auto, FairAssignment, Fairest, Leximin, Market, MatchingRounds, Maximin,
    Nash, RoundRobin, Welfare,
};
use super::{Options, unsuitable};
use crate::model::{Feature, Instance, Result};

const FOR_CAPACITIES: &[Method] =
    &[Auto, Welfare, RoundRobin, FairAssignment, Fairest, Nash, Leximin, Maximin];
const FOR_CHORES: &[Method] =
    &[Auto, Welfare, RoundRobin, AdjustedWinner, MatchingRounds, Fairest, Leximin, Maximin];
const FOR_SHARES: &[Method] = &[Auto, RoundRobin, Market, Nash, Fairest];

pub(super) fn require(instance: &Instance, method: Method, options: &Options) -> Result<()> {
    instance.validate_stakes(options.for_payments)?;
    let (chores, shares) = (instance.is_chores(), instance.unequal_shares().is_some());
    let terms = [
        (chores.then_some(Feature::Chores), FOR_CHORES),
        (shares.then_some(Feature::Shares), FOR_SHARES),
        (instance.first_constraint(), FOR_CAPACITIES),
    ];
    for (kind, methods) in terms {
        if let Some(kind) = kind.filter(|_| !methods.contains(&method)) {
            let instead = if chores || shares { Fairest } else { FairAssignment };
            return Err(unsuitable(method, format!("does not handle {kind}"), instead));
        }
    }
    if options.order.is_some() && method != RoundRobin {
        return Err(unsuitable(method, "takes no order of agents", RoundRobin));
    }
    Ok(())
}

//! Envy as linear rows. For EF1, the item to be removed is fixed as it is now.

use super::Point;
use super::model::Model;
use crate::fairness::Property::{Ef1, Wef, Wef1};
use crate::model::{Partial, Result};
use crate::solve::goal::{Goal, Measure};
use microlp::Variable;

/// An agent gets a row for each bundle that can change, and for this many of the others.
const FIXED_RIVALS: usize = 5;

/// How one agent compares its own bundle with another's.
struct Comparison {
    /// The factors for the two bundles.
    factors: [f64; 2],
    /// The holder of the item that is left out, and that item.
    removed: Option<(usize, usize)>,
}

impl Comparison {
    fn new(goal: &Goal, partial: &Partial, viewer: usize, holder: usize) -> Self {
        let instance = goal.instance;
        let is_weighted = matches!(goal.envy, Some(Wef | Wef1));
        let shares =
            [holder, viewer].map(|agent| if is_weighted { instance.share(agent) } else { 1 });
        let factors = shares.map(|share| f64::from(share) / f64::from(shares[0].max(shares[1])));
        let reliefs = [(viewer, -factors[0]), (holder, factors[1])].into_iter().flat_map(
            |(agent, factor)| {
                let relief =
                    move |good: usize| (instance.gain(viewer, good) as f64 * factor, (agent, good));
                partial.bundle(agent).iter().map(move |&good| relief(good as usize))
            },
        );
        let allowed = reliefs.filter(|one| one.0 > 0.0 && matches!(goal.envy, Some(Ef1 | Wef1)));
        Self { factors, removed: allowed.max_by(|a, b| a.0.total_cmp(&b.0)).map(|one| one.1) }
    }

    /// By how much the viewer prefers its own bundle in `partial`.
    fn margin(&self, partial: &Partial, viewer: usize, holder: usize) -> f64 {
        let worth = |agent: usize| {
            let goods = partial.bundle(agent).iter().map(|&good| good as usize);
            let kept = goods.filter(|&good| self.removed != Some((agent, good)));
            kept.map(|good| partial.instance.gain(viewer, good)).sum::<i64>() as f64
        };
        worth(viewer) * self.factors[0] - worth(holder) * self.factors[1]
    }
}

/// The pairs `(envy, viewer, holder)` that stand between an allocation and the goal's property.
pub(super) fn envies(goal: &Goal, partial: &Partial) -> Vec<(f64, usize, usize)> {
    let agents = 0..if goal.minds_envy() { goal.instance.agents() } else { 0 };
    let pairs =
        agents.clone().flat_map(|viewer| agents.clone().map(move |holder| (viewer, holder)));
    let envy = |(viewer, holder)| {
        let comparison = Comparison::new(goal, partial, viewer, holder);
        (-comparison.margin(partial, viewer, holder), viewer, holder)
    };
    pairs.filter(|pair| pair.0 != pair.1).map(envy).filter(|one| one.0 > 0.0).collect()
}

/// The envy that is left, and what the utilities lack of their floors.
pub(super) fn shortfall(goal: &Goal, partial: &Partial) -> u64 {
    let floors = goal.floors.iter().zip(partial.utilities());
    let lacking: i64 = floors.map(|(floor, own)| floor.saturating_sub(*own).max(0)).sum();
    lacking as u64 + envies(goal, partial).iter().map(|one| one.0).sum::<f64>().ceil() as u64
}

/// Adds the rows, and returns a variable for each agent's payment if money may remove the envy.
pub(super) fn add_rows(model: &mut Model, goal: &Goal, start: &Point) -> Result<Vec<Variable>> {
    let instance = goal.instance;
    if !goal.minds_envy() {
        return Ok(Vec::new());
    }
    let agents = 0..instance.agents();
    let (mut payments, mut paid) = (Vec::new(), None);
    if goal.has_money() {
        let cost = if goal.measure == Measure::Payment { -1.0 } else { 0.0 };
        payments.extend(agents.clone().map(|_| model.real(cost, 0.0)));
        paid = start.candidate.payments(instance)?;
    }
    // The rows count all of a bundle, where an agent with a smaller quota counts only its best part.
    let is_capped = instance.caps_worths() && instance.quotas_differ();
    model.is_exact &= !matches!(goal.envy, Some(Ef1 | Wef1)) && !is_capped && goal.rules.is_none();
    for viewer in agents.clone() {
        let rival = |holder: usize| {
            let comparison = Comparison::new(goal, &start.partial, viewer, holder);
            let money = paid.map_or(0, |paid| paid[viewer] - paid[holder]) as f64;
            (comparison.margin(&start.partial, viewer, holder) + money, holder, comparison)
        };
        let mut rivals = Vec::from_iter(agents.clone().filter(|&other| other != viewer).map(rival));
        rivals.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut fixed_rivals = 0;
        for (_, holder, comparison) in rivals {
            fixed_rivals += usize::from(!model.free.contains_key(&holder));
            if fixed_rivals > FIXED_RIVALS && !model.free.contains_key(&holder) {
                model.is_exact = false;
                continue;
            }
            let [own, theirs] = comparison.factors;
            let mut terms =
                [model.worth(viewer, viewer, own), model.worth(viewer, holder, -theirs)].concat();
            if let Some((agent, good)) = comparison.removed {
                let free = model.free.get(&agent).into_iter().flatten().find(|pair| pair.0 == good);
                terms.retain(|term| free.is_none_or(|pair| pair.1 != term.0));
            }
            let least = -comparison.margin(&model.fixed, viewer, holder);
            if !payments.is_empty() {
                terms.extend([(payments[viewer], 1.0), (payments[holder], -1.0)]);
            } else if terms.iter().map(|term| term.1.min(0.0)).sum::<f64>() >= least {
                continue;
            }
            model.value_floor(terms, least, start);
        }
    }
    Ok(payments)
}

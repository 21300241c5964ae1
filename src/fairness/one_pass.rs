//! The properties that one pass over the values decides: those about envy, and about shares.

use super::Property::{self, Complete, Ef, Ef1, Efx, EfxPositive, Prop, Prop1, Wef, Wef1, Wprop};
use super::{Envy, Fairness, Witness, timetable};
use crate::engine::Engine;
use crate::kernels::EnvyCell;
use crate::kernels::standings::{Standing, standings};
use crate::model::{Allocation, Instance, NONE, Result};
use std::collections::BTreeMap;

/// Each weighted property, and what it comes to when the weights are equal.
pub(super) const WEIGHTED: [(Property, Property); 3] = [(Wef1, Ef1), (Wef, Ef), (Wprop, Prop)];

/// In the order of [`Standing::first`].
const ABOUT_ENVY: [Property; 6] = [Ef, Ef1, Efx, EfxPositive, Wef1, Wef];

impl Engine {
    pub(crate) fn check_envy(
        &self,
        instance: &Instance,
        allocation: &Allocation,
    ) -> Result<Fairness> {
        allocation.validate(instance)?;
        let (weights, tests) = match (instance.shares(), instance.weights()) {
            (Some(_), _) => (instance.unequal_shares(), 6),
            (None, Some(quotas)) if !instance.is_chores() => (Some(quotas), 5),
            _ => (None, 4),
        };
        let standings = standings(self, instance, allocation, weights)?;
        let totals = timetable::totals(instance, &standings, false);
        let weighted_totals =
            instance.shares().map(|_| timetable::totals(instance, &standings, true));
        let judge = Judge { instance, allocation, standings };

        let unallocated = allocation.first_unallocated(instance.goods());
        let mut verdicts = BTreeMap::from([(Complete, unallocated.map(Witness::Unallocated))]);
        for (test, &property) in ABOUT_ENVY[..tests].iter().enumerate() {
            verdicts.insert(property, judge.first_envy(test, property)?);
        }
        let weighted = weighted_totals.as_ref().map(|totals| (Wprop, totals));
        for (property, totals) in [(Prop, &totals), (Prop1, &totals)].into_iter().chain(weighted) {
            verdicts.insert(property, judge.first_below_share(property, totals));
        }
        if instance.shares().is_some() && weights.is_none() {
            for (weighted, plain) in WEIGHTED {
                verdicts.insert(weighted, verdicts[&plain].clone());
            }
        }
        Ok(Fairness {
            verdicts,
            utilities: judge.standings.iter().map(|standing| standing.own).collect(),
            totals,
            weighted_totals,
            maximin_shares: None,
            largest_envy: judge.largest_envy()?,
            unit: instance.unit(),
            chores: instance.is_chores(),
        })
    }
}

/// Makes witnesses of the standings.
struct Judge<'a> {
    instance: &'a Instance,
    allocation: &'a Allocation,
    standings: Vec<Standing>,
}

impl Judge<'_> {
    fn envy(&self, agent: usize, other: usize, property: Property) -> Result<Envy> {
        let Self { instance, allocation, .. } = *self;
        let row = instance.cells.row_alone(agent, instance.goods())?;
        let removable = allocation.bundle(if instance.is_chores() { agent } else { other });
        let good = match property {
            Ef1 | Wef1 => removable.min_by_key(|&good| !row[good]),
            Efx => removable.min_by_key(|&good| row[good]),
            EfxPositive => removable.filter(|&good| row[good] > 0).min_by_key(|&good| row[good]),
            _ => None,
        };
        let values = allocation.bundle(other).map(|good| row[good]);
        let theirs = EnvyCell::of(values, instance.counted(agent)).sum;
        Ok(Envy { agent, other, own: self.standings[agent].own, theirs, good })
    }

    fn first_envy(&self, test: usize, property: Property) -> Result<Option<Witness>> {
        let mut others = self.standings.iter().map(|standing| standing.first[test]).enumerate();
        let found = others.find(|&(_, other)| other != NONE);
        found
            .map(|(agent, other)| self.envy(agent, other as usize, property).map(Witness::Envy))
            .transpose()
    }

    fn largest_envy(&self) -> Result<Option<Envy>> {
        let envious = self.standings.iter().enumerate().filter(|(_, standing)| standing.envy > 0);
        let most = envious.min_by_key(|(_, standing)| !standing.envy);
        most.map(|(agent, standing)| self.envy(agent, standing.envied as usize, Ef)).transpose()
    }

    fn first_below_share(&self, property: Property, totals: &[u64]) -> Option<Witness> {
        let instance = self.instance;
        let weight = |agent| i128::from(if property == Wprop { instance.share(agent) } else { 1 });
        let whole: i128 = (0..instance.agents()).map(weight).sum();
        self.standings.iter().zip(totals).enumerate().find_map(|(agent, (standing, &total))| {
            let Standing { own, best_outside: best_missing, .. } = *standing;
            let allowance = if property == Prop1 { best_missing } else { 0 };
            let reach = i128::from(instance.signed(own)) + i128::from(allowance);
            let is_short = reach * whole < i128::from(instance.signed(total)) * weight(agent);
            is_short.then_some(Witness::BelowShare { agent, own, total, best_missing })
        })
    }
}

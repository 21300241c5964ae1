//! The properties that one pass over the values decides: those about envy, and about shares.

use super::Property::{self, Complete, Ef, Ef1, Efx, EfxPositive, Prop, Prop1, Wef, Wef1, Wprop};
use super::fair_share::{FairShare, FairShares, copies_counted, holdable};
use super::{Envy, Fairness, Witness, gains};
use crate::engine::Engine;
use crate::kernels::standings::{Standing, standings};
use crate::kernels::{Appraisal, EnvyCell};
use crate::model::{Allocation, Instance, Kind, NONE, Partial, Result, Slot};
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// Each weighted property, and what it comes to when the weights are equal.
pub(super) const WEIGHTED: [(Property, Property); 3] = [(Wef1, Ef1), (Wef, Ef), (Wprop, Prop)];

/// In the order of [`Standing::first`].
const ABOUT_ENVY: [Property; 6] = [Ef, Ef1, Efx, EfxPositive, Wef1, Wef];

/// A property holds or fails with a witness, unless it is undecided.
type Verdict = Option<Option<Witness>>;

impl Engine {
    pub(crate) fn check_envy(
        &self,
        instance: &Instance,
        allocation: &Allocation,
    ) -> Result<Fairness> {
        allocation.validate(instance)?;
        let (weights, tests) = match (instance.shares(), instance.weights()) {
            (Some(_), _) => (instance.unequal_shares(), 6),
            (None, Some(quotas)) => (Some(quotas), 5),
            _ => (None, 4),
        };
        let standings = standings(self, instance, allocation, weights)?;
        let shares = FairShares::new(instance, &standings);
        let judge = Judge { instance, allocation, standings, shares };

        let unallocated = allocation.first_unallocated(instance.goods());
        let mut verdicts = BTreeMap::from([(Complete, unallocated.map(Witness::Unallocated))]);
        for (test, &property) in ABOUT_ENVY[..tests].iter().enumerate() {
            verdicts.extend(judge.first_envy(test, property)?.map(|verdict| (property, verdict)));
        }
        for property in [Prop, Prop1].into_iter().chain(instance.shares().map(|_| Wprop)) {
            verdicts.extend(judge.first_below_share(property)?.map(|verdict| (property, verdict)));
        }
        if instance.shares().is_some() && weights.is_none() {
            for (weighted, plain) in WEIGHTED {
                verdicts.remove(&weighted);
                verdicts.extend(verdicts.get(&plain).cloned().map(|same| (weighted, same)));
            }
        }
        Ok(Fairness {
            verdicts,
            utilities: (0..instance.agents()).map(|agent| judge.stored(agent)).collect(),
            signed_utilities: judge.standings.iter().map(|standing| standing.utility).collect(),
            maximin_shares: None,
            largest_envy: judge.largest_envy()?,
            shares: judge.shares,
            unit: instance.unit(),
            sign: instance.signed(1),
        })
    }
}

/// Makes witnesses of the standings.
struct Judge<'a> {
    instance: &'a Instance,
    allocation: &'a Allocation,
    standings: Vec<Standing>,
    shares: FairShares,
}

impl Judge<'_> {
    /// The sum of the stored values that count in an agent's own bundle.
    fn stored(&self, agent: usize) -> u64 {
        let instance = self.instance;
        let counted = self.allocation.held(agent).len().min(instance.counted(agent));
        let amount = self.standings[agent].utility * instance.signed(1);
        (amount + i64::from(instance.shift()) * counted as i64) as u64
    }

    /// An agent's stored values for a bundle. Of a matrix on a device, only that row is read.
    fn values(&self, agent: usize, holder: usize) -> Result<Vec<u32>> {
        let (instance, goods) = (self.instance, self.allocation.bundle(holder));
        if instance.cells.kept_sparse().is_some() {
            return Ok(goods.map(|good| instance.worth(agent, good)).collect());
        }
        let row = instance.cells.row_alone(agent, instance.goods())?;
        Ok(goods.map(|good| row[good]).collect())
    }

    fn envy(&self, agent: usize, other: usize, property: Property) -> Result<Envy> {
        let Self { instance, allocation, .. } = *self;
        let values = self.values(agent, other)?;
        // The goods of the other's bundle and the chores of one's own, by what their removal helps.
        let own = if instance.has_burdens() { self.values(agent, agent)? } else { Vec::new() };
        let mut removable = Vec::new();
        for (holder, sign, values) in [(other, 1, &values), (agent, -1, &own)] {
            for (good, &value) in allocation.bundle(holder).zip(values) {
                let amount = i64::from(value) - i64::from(instance.shift());
                if (amount >= 0) == (sign == instance.signed(1)) {
                    removable.push((amount.abs(), good));
                }
            }
        }
        let removable = removable.into_iter();
        let removed = match property {
            Ef1 | Wef1 => removable.min_by_key(|&(help, good)| (Reverse(help), good)),
            Efx => removable.min(),
            EfxPositive => removable.filter(|&(help, _)| help > 0).min(),
            _ => None,
        };
        let theirs = Appraisal::of(instance, agent, values.iter().copied());
        Ok(Envy {
            agent,
            other,
            own: self.stored(agent),
            theirs: EnvyCell::of(values.into_iter(), instance.counted(agent)).sum,
            good: removed.map(|(_, good)| good),
            utilities: [self.standings[agent].utility, theirs.utility],
        })
    }

    /// Whether the stated limits would let an agent hold another's bundle in place of its own.
    fn could_hold(&self, agent: usize, other: usize) -> bool {
        let (limits, mut used) = (self.instance.limits(), BTreeMap::<Slot, u64>::new());
        let sets = self.allocation.bundle(other).flat_map(|good| limits.containing(agent, good));
        for (slot, weight) in sets.filter(|(slot, _)| limits.of(*slot).kind == Kind::Stated) {
            *used.entry(slot).or_default() += u64::from(weight);
        }
        used.into_iter().all(|(slot, used)| used <= limits.bounds(slot).most)
    }

    fn first_envy(&self, test: usize, property: Property) -> Result<Verdict> {
        let others = self.standings.iter().map(|standing| standing.first[test]).enumerate();
        let mut pairs =
            others.filter(|pair| pair.1 != NONE).map(|(one, other)| (one, other as usize));
        if pairs.clone().next().is_none() {
            return Ok(Some(None));
        }
        // Envy of a bundle that a limit forbids says nothing of what the agent could have had.
        let found =
            pairs.find(|&(one, other)| !self.instance.has_limits() || self.could_hold(one, other));
        let witness = |(one, other)| Ok(Some(Witness::Envy(self.envy(one, other, property)?)));
        found.map(witness).transpose()
    }

    fn largest_envy(&self) -> Result<Option<Envy>> {
        let envious = self.standings.iter().enumerate().filter(|(_, standing)| standing.envy > 0);
        let most = envious.min_by_key(|(_, standing)| Reverse(standing.envy));
        most.map(|(agent, standing)| self.envy(agent, standing.envied as usize, Ef)).transpose()
    }

    /// The most that one more good, or one chore less, adds to a bundle. At a full quota, that good
    /// takes the place of the worst one that counts.
    fn gain_of_one_item(&self, agent: usize) -> Result<u32> {
        let (instance, held) = (self.instance, self.allocation.held(agent));
        let Standing { utility, best_outside, .. } = self.standings[agent];
        let is_full = instance.caps_worths() && held.len() >= instance.counted(agent);
        if instance.shift() == 0 && !is_full {
            return Ok(best_outside);
        }
        let mut values = self.values(agent, agent)?;
        let relief = Appraisal::of(instance, agent, values.iter().copied()).chores[0];
        let is_outside = |&(good, _): &(usize, i64)| {
            instance.supply(good) > 0 && held.binary_search(&(good as u32)).is_err()
        };
        values.extend(match instance.shift() {
            0 => Some(best_outside),
            _ => (gains(instance, agent).filter(is_outside).max_by_key(|one| one.1))
                .map(|(good, _)| instance.worth(agent, good)),
        });
        let gain = Appraisal::of(instance, agent, values.into_iter()).utility - utility;
        Ok(gain.max(relief.into()) as u32)
    }

    fn first_below_share(&self, property: Property) -> Result<Verdict> {
        let instance = self.instance;
        let (mut verdict, mut empty) = (Some(None), None);
        for (agent, standing) in self.standings.iter().enumerate() {
            let share = self.shares.of(instance, agent, property == Wprop);
            let [mut least, most] = share.scaled;
            let reach =
                |gain: u32| (i128::from(standing.utility) + i128::from(gain)) * share.weights;
            if reach(0) >= most {
                continue;
            }
            let gain = if property == Prop1 { self.gain_of_one_item(agent)? } else { 0 };
            let reach = reach(gain);
            if reach < least && least > 0 && instance.has_limits() {
                let empty = empty.get_or_insert_with(|| Partial::new(instance, [[]; 0]));
                least = least.min(i128::from(holdable(empty, agent)) * share.weights);
            }
            if reach < least {
                let best_missing = match property != Prop1 && instance.shift() == 0 {
                    true => standing.best_outside,
                    false => self.gain_of_one_item(agent)?,
                };
                let share = FairShare { scaled: [least; 2], ..share };
                return Ok(Some(Some(self.below(agent, share, best_missing))));
            } else if reach < most {
                verdict = None;
            }
        }
        Ok(verdict)
    }

    fn below(&self, agent: usize, share: FairShare, best_missing: u32) -> Witness {
        let instance = self.instance;
        let whole = (share.scaled[0] / share.weight) as i64 * instance.signed(1);
        let lift = u64::from(instance.shift()) * copies_counted(instance)(agent);
        Witness::BelowShare {
            agent,
            own: self.stored(agent),
            total: lift.saturating_add_signed(whole),
            best_missing,
            utility: self.standings[agent].utility,
            share: share.amount(instance),
        }
    }
}

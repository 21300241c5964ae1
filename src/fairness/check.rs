use super::envy_graph::EnvyGraph;
use super::{Certificate, Envy, Fairness, Property, Witness, efficiency, first_breach};
use crate::engine::Engine;
use crate::kernels::EnvyCell;
use crate::kernels::standings::{Standing, standings};
use crate::model::{Allocation, Instance, NONE, Result};
use std::collections::BTreeMap;

/// Up to this size, efficiency and envy-freeability cost little beside the rest of a job.
const CHEAP_AGENTS: usize = 1000;
const CHEAP_CELLS: usize = 4_000_000;

impl Engine {
    /// Decides which properties an allocation has (Theorems 1 to 3). It may be partial.
    ///
    /// `feasible` is decided where there are constraints, and `wef1` where quotas differ. `fpo`
    /// and `envy_freeable` are decided up to 1,000 agents and 4 million cells, and `po` wherever
    /// it follows from `fpo` or the values are restricted additive. For what takes a search,
    /// see [`check_with`](Self::check_with).
    ///
    /// ```
    /// use evenhand::{Allocation, Engine, Instance, Property};
    /// let instance = Instance::from_rows([[5, 1], [5, 1]])?;
    /// let fairness = Engine::auto().check(&instance, &Allocation::from_bundles([[0], [1]])?)?;
    /// assert_eq!(fairness.holds(Property::Ef), Some(false));
    /// assert_eq!(fairness.holds(Property::Ef1), Some(true));
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn check(&self, instance: &Instance, allocation: &Allocation) -> Result<Fairness> {
        self.check_directly(instance, allocation, &[], None)
    }

    /// Also decides those of the `required` properties that take no search, and at any size those
    /// that the `certificate` proves.
    pub(crate) fn check_directly(
        &self,
        instance: &Instance,
        allocation: &Allocation,
        required: &[Property],
        certificate: Option<Certificate>,
    ) -> Result<Fairness> {
        let mut fairness = self.check_envy(instance, allocation)?;
        let verdicts = &mut fairness.verdicts;
        let asked = |property| required.contains(&property);
        // The rest is decided on the host, which sees a device matrix only on request.
        let on_host = !instance.cells.from_matrix
            || [Property::Po, Property::Fpo, Property::EnvyFreeable, Property::Mms]
                .into_iter()
                .any(asked);
        if on_host {
            instance.cells.fetch()?;
        }
        let cheap =
            on_host && instance.agents() <= CHEAP_AGENTS && instance.cell_count() <= CHEAP_CELLS;
        if instance.is_constrained() || asked(Property::Feasible) {
            verdicts.insert(
                Property::Feasible,
                first_breach(instance, allocation).map(Witness::Breach),
            );
        }
        if asked(Property::Wef1) && !instance.quotas_differ() {
            verdicts.insert(Property::Wef1, verdicts[&Property::Ef1].clone());
        }
        if on_host && certificate.is_some_and(|claim| claim.proves(instance, allocation)) {
            verdicts.extend([(Property::Po, None), (Property::Fpo, None)]);
        } else if on_host && instance.capacity_constraint().is_none() {
            let thorough = cheap || asked(Property::Po) || asked(Property::Fpo);
            decide_efficiency(self, instance, allocation, thorough, verdicts)?;
        }
        if cheap || asked(Property::EnvyFreeable) {
            let cycle = match fairness.largest_envy {
                Some(_) => EnvyGraph::plain(instance, allocation)?.positive_cycle(self)?,
                None => None,
            };
            verdicts.insert(Property::EnvyFreeable, cycle.map(Witness::Cycle));
        }
        Ok(fairness)
    }

    /// The properties that one pass over the values decides.
    pub(crate) fn check_envy(
        &self,
        instance: &Instance,
        allocation: &Allocation,
    ) -> Result<Fairness> {
        use Property::{Complete, Ef, Ef1, Efx, EfxPositive, Prop, Prop1, Wef1};
        allocation.validate(instance)?;
        let mut standings = standings(self, instance, allocation)?;
        super::timetable::cap_shares(instance, &mut standings);
        let envy = |agent: usize, other: u32, property| -> Result<Envy> {
            let row = instance.cells.row_alone(agent, instance.goods())?;
            let goods = allocation.bundle(other as usize);
            let good = match property {
                Ef1 | Wef1 => goods.min_by_key(|&good| !row[good]),
                Efx => goods.min_by_key(|&good| row[good]),
                EfxPositive => goods.filter(|&good| row[good] > 0).min_by_key(|&good| row[good]),
                _ => None,
            };
            let values = allocation.bundle(other as usize).map(|good| row[good]);
            let theirs = EnvyCell::of(values, instance.room(agent)).sum;
            Ok(Envy { agent, other: other as usize, own: standings[agent].own, theirs, good })
        };
        let mut verdicts = BTreeMap::new();
        let unallocated = allocation.first_unallocated(instance.goods());
        verdicts.insert(Complete, unallocated.map(Witness::Unallocated));
        let tests =
            [Ef, Ef1, Efx, EfxPositive].into_iter().chain(instance.quotas_differ().then_some(Wef1));
        for (test, property) in tests.enumerate() {
            let agent = standings.iter().position(|standing| standing.first[test] != NONE);
            let found = agent.map(|agent| envy(agent, standings[agent].first[test], property));
            verdicts.insert(property, found.transpose()?.map(Witness::Envy));
        }
        for (property, extra_goods) in [(Prop, 0), (Prop1, 1)] {
            let below =
                |(agent, &Standing { own, total, best_outside, .. }): (usize, &Standing)| {
                    let reach = u128::from(own) + extra_goods * u128::from(best_outside);
                    (reach * (standings.len() as u128) < total.into()).then_some(
                        Witness::BelowShare { agent, own, total, best_missing: best_outside },
                    )
                };
            verdicts.insert(property, standings.iter().enumerate().find_map(below));
        }
        let most_envious = (0..standings.len())
            .filter(|&agent| standings[agent].envy > 0)
            .min_by_key(|&agent| !standings[agent].envy);
        Ok(Fairness {
            verdicts,
            utilities: standings.iter().map(|standing| standing.own).collect(),
            totals: standings.iter().map(|standing| standing.total).collect(),
            maximin_shares: None,
            largest_envy: most_envious
                .map(|agent| envy(agent, standings[agent].envied, Ef))
                .transpose()?,
            unit: instance.unit(),
        })
    }
}

fn decide_efficiency(
    engine: &Engine,
    instance: &Instance,
    allocation: &Allocation,
    thorough: bool,
    verdicts: &mut BTreeMap<Property, Option<Witness>>,
) -> Result<()> {
    // With restricted values, an allocation that wastes nothing has the highest welfare.
    let restricted = efficiency::is_restricted(instance);
    if !restricted && !thorough {
        return Ok(());
    }
    let waste =
        efficiency::waste(instance, allocation).map(|transfer| Witness::Trade(vec![transfer]));
    let trade = match &waste {
        None if !restricted => {
            efficiency::rates(engine, instance, allocation)?.err().map(Witness::Trade)
        }
        _ => waste.clone(),
    };
    let whole = |witness: &Witness| matches!(witness, Witness::Trade(transfers) if transfers.iter().all(|one| one.part.0.is_integer()));
    if trade.as_ref().is_none_or(whole) {
        verdicts.insert(Property::Po, trade.clone());
    }
    verdicts.insert(Property::Fpo, trade);
    Ok(())
}

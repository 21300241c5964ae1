use super::envy_graph::EnvyGraph;
use super::one_pass::WEIGHTED;
use super::waste::first_waste;
use super::{Certificate, Fairness, Property, Witness, efficiency, first_breach};
use crate::engine::Engine;
use crate::model::{Allocation, Instance, Result};
use std::collections::BTreeMap;

/// Up to this size, efficiency and envy-freeability cost little beside the rest of a job.
const CHEAP_AGENTS: usize = 1000;
const CHEAP_CELLS: usize = 4_000_000;

impl Engine {
    /// Decides which properties an allocation has (Theorems 1 to 3). It may be partial.
    ///
    /// `feasible` is decided where there are constraints, `wef1` where quotas differ, and that
    /// with `wef` and `wprop` where there are shares. `fpo`
    /// and `envy_freeable` are decided up to 1,000 agents and 4 million cells, and `po` wherever
    /// it follows from `fpo` or the values are restricted additive. A verdict that stated
    /// limits leave open is left out. For `non_wasteful`, and for what takes a search,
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
            || [
                Property::Po,
                Property::Fpo,
                Property::EnvyFreeable,
                Property::Mms,
                Property::NonWasteful,
            ]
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
        for (weighted, plain) in WEIGHTED.into_iter().filter(|&(weighted, _)| asked(weighted)) {
            let is_weighed = instance.shares().is_some()
                || (weighted == Property::Wef1 && instance.weights().is_some());
            let same = verdicts.get(&plain).filter(|_| !is_weighed).cloned();
            verdicts.extend(same.map(|same| (weighted, same)));
        }
        if asked(Property::NonWasteful) {
            verdicts.insert(Property::NonWasteful, first_waste(self, instance, allocation)?);
        }
        if on_host && certificate.is_some_and(|claim| claim.proves(instance, allocation)) {
            verdicts.extend([(Property::Po, None), (Property::Fpo, None)]);
        } else if on_host && instance.is_division() {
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
}

fn decide_efficiency(
    engine: &Engine,
    instance: &Instance,
    allocation: &Allocation,
    thorough: bool,
    verdicts: &mut BTreeMap<Property, Option<Witness>>,
) -> Result<()> {
    // With restricted values, an allocation that wastes nothing has the highest welfare.
    let restricted = !instance.has_burdens() && efficiency::is_restricted(instance);
    if !restricted && !thorough {
        return Ok(());
    }
    let waste =
        efficiency::waste(instance, allocation).map(|transfer| Witness::Trade(vec![transfer]));
    let trade = match &waste {
        None if !restricted => {
            instance.require_room_for_dense("the check of fpo")?;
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

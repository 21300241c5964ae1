//! Checks many allocations of one instance at once.

use super::Property;
use crate::engine::{Cost, Engine, step};
use crate::kernels::{simd::grain, verdicts::Shape};
use crate::model::{Allocation, Instance, Result};
use rayon::prelude::*;

/// The properties of a [`Verdicts`], in the order of its bits.
const TESTED: [Property; 7] = [
    Property::Complete,
    Property::Ef,
    Property::Ef1,
    Property::Efx,
    Property::EfxPositive,
    Property::Prop,
    Property::Prop1,
];

/// Whether an allocation is complete, EF, EF1, EFX in both readings, PROP and PROP1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Verdicts {
    pub(crate) failures: u32,
}

impl Verdicts {
    pub(crate) const TESTS: usize = TESTED.len();

    /// A property's bit.
    pub(crate) fn test_of(property: Property) -> Option<usize> {
        TESTED.iter().position(|&tested| tested == property)
    }

    /// Whether a property holds, or `None` if it is not one of the seven.
    pub fn holds(self, property: Property) -> Option<bool> {
        Self::test_of(property).map(|bit| self.failures >> bit & 1 == 0)
    }
}

impl Engine {
    /// The verdicts on many allocations of one instance, without witnesses.
    ///
    /// They take a few dispatches in all, unless the instance has capacities, chores, or more than
    /// 8,192 agents and goods together. Then each is checked in turn.
    ///
    /// ```
    /// use evenhand::{Allocation, Engine, Instance, Property};
    /// let instance = Instance::from_rows([[3, 1], [1, 3]])?;
    /// let both = [Allocation::from_bundles([[0], [1]])?, Allocation::from_bundles([[1], [0]])?];
    /// let verdicts = Engine::auto().check_many(&instance, &both)?;
    /// assert_eq!(verdicts.iter().map(|one| one.holds(Property::Ef)).collect::<Vec<_>>(), [Some(true), Some(false)]);
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn check_many(
        &self,
        instance: &Instance,
        allocations: &[Allocation],
    ) -> Result<Vec<Verdicts>> {
        let shape = Shape { agents: instance.agents(), goods: instance.goods() };
        if instance.is_assignment() || instance.has_burdens() || !shape.is_small() {
            return allocations
                .iter()
                .map(|allocation| self.verdicts(instance, allocation))
                .collect();
        }
        let (mut ends, mut members) = (Vec::new(), Vec::new());
        for (index, allocation) in allocations.iter().enumerate() {
            allocation
                .validate(instance)
                .map_err(|error| error.within(format!("entry {index}")))?;
            ends.extend(allocation.starts[1..].iter().map(|&end| end as u32));
            members.extend(&allocation.members);
            if allocation.members.len() < shape.goods {
                members
                    .extend(allocation.unallocated(instance).into_iter().map(|good| good as u32));
            }
        }
        let words = (allocations.len() * shape.cells()) as f64;
        let failures: Vec<u32> = step!(
            self,
            "the fairness checks",
            Cost::passes(words, words, ends.len() + members.len(), 1.0).reading(instance),
            |stream| on_gpu(stream, instance, shape, &ends, &members),
            Ok((ends
                .par_chunks(shape.agents)
                .zip(members.par_chunks(shape.goods))
                .with_min_len(grain(shape.cells())))
            .map(|(ends, members)| shape.failures(instance.values(), ends, members))
            .collect()),
        )?;
        Ok(failures.into_iter().map(|failures| Verdicts { failures }).collect())
    }

    pub(crate) fn verdicts(
        &self,
        instance: &Instance,
        allocation: &Allocation,
    ) -> Result<Verdicts> {
        let fairness = self.check_envy(instance, allocation)?;
        let bits = TESTED
            .iter()
            .enumerate()
            .map(|(bit, &property)| u32::from(fairness.holds(property) != Some(true)) << bit);
        Ok(Verdicts { failures: bits.sum() })
    }
}

#[cfg(feature = "gpu")]
fn on_gpu(
    stream: &mut crate::device::Stream,
    instance: &Instance,
    shape: Shape,
    ends: &[u32],
    members: &[u32],
) -> Result<Vec<u32>> {
    use crate::device::Area;
    let layout =
        crate::kernels::interleave::Interleaving::new(stream, shape.agents.max(shape.goods));
    let at_once = layout.padded(layout.block.min(ends.len() / shape.agents));
    stream.require_buffer(shape.cells())?;
    stream.reserve(
        shape.cells() + at_once * (shape.agents + shape.goods) + ends.len() / shape.agents,
    )?;
    let values = stream.tile(instance, &Area { rows: 0..shape.agents, columns: 0..shape.goods })?;
    let mut results = Vec::new();
    for (ends, members) in
        ends.chunks(layout.block * shape.agents).zip(members.chunks(layout.block * shape.goods))
    {
        let count = ends.len() / shape.agents;
        let (ends, members) = (
            layout.upload(stream, ends, shape.agents)?,
            layout.upload(stream, members, shape.goods)?,
        );
        results.push(shape.failures_on_gpu(
            stream,
            (count, layout),
            [&values, &ends, &members],
            true,
        )?);
    }
    stream.read_all(&results)
}

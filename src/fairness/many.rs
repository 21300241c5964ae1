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
    /// Whether a property holds, or `None` if it is not one of the seven.
    pub fn holds(self, property: Property) -> Option<bool> {
        TESTED
            .iter()
            .position(|&tested| tested == property)
            .map(|bit| self.failures >> bit & 1 == 0)
    }
}

impl Engine {
    /// The verdicts on many allocations of one instance, without witnesses.
    ///
    /// They take a few dispatches in all, unless the instance has copies, quotas, or more than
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
        if instance.has_copies() || instance.has_quotas() || !shape.is_small() {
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
        let ops = 16.0 * (allocations.len() * shape.cells()) as f64;
        let failures: Vec<u32> = step!(
            self,
            "the fairness checks",
            Cost::compute(ops, ops, ends.len() + members.len(), 1.0).reading(instance),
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
            .map(|(bit, &property)| u32::from(fairness.holds(property) == Some(false)) << bit);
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
    let tiles = stream.resident(instance)?;
    let [tile] = &tiles[..] else {
        return Err(crate::model::DeviceFault::Limits(
            "the instance does not fit one buffer".into(),
        )
        .into());
    };
    // The second bound keeps a dispatch clear of watchdogs.
    let batch =
        (stream.capacity() / shape.agents.max(shape.goods)).min((1 << 31) / shape.cells()).max(1);
    let mut results = Vec::new();
    for (ends, members) in
        ends.chunks(batch * shape.agents).zip(members.chunks(batch * shape.goods))
    {
        let (ends, members) = (stream.upload(ends)?, stream.upload(members)?);
        results.push(shape.failures_on_gpu(stream, [&tile.values, &ends, &members], true)?);
        stream.submit()?;
    }
    stream.read_all(&results)
}

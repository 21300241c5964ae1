use super::Breach;
use crate::model::{Allocation, Instance, Limits, Partial};

/// The first constraint that an allocation breaks: agent by agent, good by good, and then limit by limit.
pub(crate) fn first_breach(instance: &Instance, allocation: &Allocation) -> Option<Breach> {
    let of_agent = |agent: usize| {
        let held = allocation.held(agent);
        for good in allocation.bundle(agent) {
            if instance.is_conflict(agent, good) {
                return Some(Breach::Conflict { agent, good });
            }
            if let Some(&other) =
                instance.clashes_of(good).iter().find(|other| held.binary_search(other).is_ok())
            {
                return Some(Breach::Clash { agent, goods: [good, other as usize] });
            }
        }
        let forced = instance.forced_of(agent);
        if let Some(&good) = forced.iter().find(|good| held.binary_search(good).is_err()) {
            return Some(Breach::Forced { agent, good: good as usize });
        }
        let over = (held.len() > instance.capacity(agent)).then_some(Breach::OverQuota(agent));
        over.or((held.len() < instance.demand(agent)).then_some(Breach::UnderQuota(agent)))
    };
    let of_good = |(good, load): (usize, u32)| {
        let over = (load > instance.copies(good)).then_some(Breach::OverCopies(good));
        over.or((load < instance.min_copies(good)).then_some(Breach::UnderCopies(good)))
    };
    (0..instance.agents())
        .find_map(of_agent)
        .or_else(|| allocation.loads(instance.goods()).into_iter().enumerate().find_map(of_good))
        .or_else(|| instance.has_limits().then(|| broken_limit(instance, allocation))?)
}

/// For an allocation that keeps its quotas, copies and clashes.
fn broken_limit(instance: &Instance, allocation: &Allocation) -> Option<Breach> {
    let partial = Partial::of(instance, allocation);
    let slot = partial.violated().into_iter().find(|slot| slot.limit >= Limits::STATED)?;
    let (limit, index) = ((slot.limit - Limits::STATED) as usize, slot.index as usize);
    Some(Breach::Limit { limit, index, used: partial.used(slot) })
}

//! Why no allocation was found: a small set of limits that collide, by a deletion filter.

use super::{Proof, Relaxation, solve};
use crate::engine::Engine;
use crate::model::{
    Error, Instance, Limits, Partial, Result, Shortfall, ShortfallKind, Span, listing,
};
use crate::solve::goal::{Goal, Measure};

/// The error for a program that ended at `nearest`, with or without a `proof` that nothing fits.
pub(crate) fn no_allocation(
    engine: &Engine,
    nearest: &Partial,
    proof: Proof,
    budget: u64,
) -> Result<Error> {
    let (instance, violated) = (nearest.instance, nearest.violated());
    let limits = instance.limits();
    let (mut agents, mut goods, mut needed, mut available) = (Vec::new(), Vec::new(), 0, 0);
    for &slot in &violated {
        match (&limits.of(slot).agents, &limits.of(slot).goods) {
            (Span::Each, _) => agents.push(slot.index as usize),
            (_, Span::Each) => goods.push(slot.index as usize),
            _ => {}
        }
        needed += nearest.used(slot) + nearest.violation(slot);
        available += nearest.used(slot);
    }
    for side in [&mut agents, &mut goods] {
        side.sort_unstable();
        side.dedup();
    }
    let (group, is_proved) = ((agents, goods), proof != Proof::Open);
    if !instance.has_limits() {
        let kind = if is_proved { ShortfallKind::Clashes } else { ShortfallKind::ClashesUnproved };
        return Ok(Error::Unmet(Box::new(Shortfall::new(
            instance, kind, group, needed, available,
        ))));
    }
    let unmet = Vec::from_iter(violated.iter().map(|&slot| instance.slot_name(slot)));
    let unmet = format!("The best attempt misses {}.", listing(unmet.iter(), 6));
    let (kind, summary) = if is_proved {
        let names = colliding(engine, instance, budget)?.join("; ");
        let floats = if proof == Proof::Floats { ", by a proof that rests on floats" } else { "" };
        (
            ShortfallKind::Limits,
            format!("No allocation meets these limits together{floats}: {names}."),
        )
    } else {
        let summary = format!(
            "None found that meets all the limits, though one may exist; raise --effort. {unmet}"
        );
        (ShortfallKind::LimitsUnproved, summary)
    };
    Ok(Error::Unmet(Box::new(Shortfall::of_limits(kind, group, needed, available, summary))))
}

/// Drops each statement in turn, for good if the rest still allows nothing.
fn colliding(engine: &Engine, instance: &Instance, budget: u64) -> Result<Vec<String>> {
    let mut names: Vec<&str> = Vec::new();
    for limit in instance.stated_limits() {
        if !names.contains(&&*limit.name) {
            names.push(&limit.name);
        }
    }
    let budget = budget / names.len() as u64;
    for name in names.clone() {
        let rest =
            instance.keeping_limits(|limit| *limit.name != *name && names.contains(&&*limit.name));
        // Any allocation will do.
        let goal = Goal { enough: Some(vec![i64::MIN]), ..Goal::new(&rest, Measure::Total) };
        let solved = solve(engine, &goal, [], Relaxation::default(), budget)?;
        if !solved.meets_goal && solved.proof != Proof::Open {
            names.retain(|other| *other != name);
        }
    }
    let limits = instance.limits();
    let capacities = [(Limits::QUOTAS, instance.quotas().is_some()), (Limits::COPIES, true)];
    names
        .extend(capacities.iter().filter(|one| one.1).map(|one| &*limits.all[one.0 as usize].name));
    names.extend(instance.has_clashes().then_some("the clashes"));
    Ok(names.into_iter().map(String::from).collect())
}

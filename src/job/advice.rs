//! Tells someone who left the choice to `auto` when `fairest` would do better.

use crate::allocate::fairer;
use crate::engine::Engine;
use crate::fairness::{Fairness, Property};
use crate::formats::adjective;
use crate::model::{Allocation, Instance, Result};
use crate::payments::Payments;
use crate::search::{Candidate, Goal, Measure, is_quick};

/// `payments` are the least ones, under no rules, if the job has them.
pub(super) fn advice(
    instance: &Instance,
    allocation: &Allocation,
    fairness: &Fairness,
    payments: Option<&Payments>,
) -> Result<Option<String>> {
    let fairer = is_quick(instance).then(|| fairer(instance, allocation, payments.is_some()));
    let Some(fairer) = fairer.transpose()?.flatten() else { return Ok(None) };
    let engine = Engine::cpu();
    let mut found = engine.check(instance, &fairer)?;
    engine.check_quickly(instance, &fairer, &mut found)?;
    let least = payments.and_then(|_| engine.payments(instance, &fairer).ok());
    let gain = match least.zip(payments) {
        Some((least, now)) if least.total() < now.total() => {
            Some(format!("needs payments of only {} in all", least.total()))
        }
        Some(_) => None,
        None => gain(fairness, &found),
    };
    let [theirs, ours] = [&fairer, allocation].map(|one| Candidate::new(instance, one.clone()));
    let is_higher = Goal::new(instance, Measure::welfare(instance)).prefers(&theirs, &ours)?;
    let welfare = match instance.has_burdens() {
        false if fairer.members.len() > allocation.members.len() => Some("gives out more goods"),
        _ if !is_higher => None,
        true => Some(instance.words().has_better_total),
        false if instance.unequal_shares().is_some() => Some("has a higher weighted Nash welfare"),
        false => Some("has a higher Nash welfare"),
    };
    let gain = gain.or(welfare.map(String::from));
    Ok(gain.map(|gain| format!("A better division exists: it {gain}. --method fairest finds it.")))
}

/// The first property that `fairest` cares for and that only its division has.
fn gain(now: &Fairness, found: &Fairness) -> Option<String> {
    use Property::{Ef, Ef1, EfxPositive, Mms, Prop, Wef, Wef1, Wprop};
    let is_gained =
        |&one: &Property| now.holds(one) == Some(false) && found.holds(one) == Some(true);
    let gained = [Wef, Wprop, Wef1, Ef, Prop, Ef1, Mms, EfxPositive].into_iter().find(is_gained);
    gained.map(|property| format!("is {}", adjective(property)))
}

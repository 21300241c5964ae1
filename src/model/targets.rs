//! Target weights, which a bundle may pass with its last good, as limits.

use super::{Amount, Bounds, Limit, Span, Unit};

impl Limit {
    /// An agent takes goods until it has reached its target, so the last may pass it: a bundle without
    /// its heaviest good weighs less than the target. That holds just if, for each weight `w`, the
    /// goods of at most `w` weigh less than the target plus `w`.
    pub(crate) fn until_targets(
        targets: &[Option<Amount>],
        weights: &[u32],
        unit: Unit,
    ) -> Vec<Limit> {
        let mut levels = Vec::from_iter(weights.iter().copied().filter(|&weight| weight > 0));
        levels.sort_unstable();
        levels.dedup();
        let target = |target: &Option<Amount>| {
            let count = target.and_then(|target| target.floored(unit))?;
            count.checked_add(u64::from(Some(unit.amount(count)) != *target))
        };
        let limit = |&level: &u32| {
            let members = (0..weights.len()).filter(|&good| (1..=level).contains(&weights[good]));
            let members: Vec<usize> = members.collect();
            let whole: u64 = members.iter().map(|&good| u64::from(weights[good])).sum();
            // The lightest goods all weigh the same, so they are simply counted, which a flow can do.
            let is_counted = level == levels[0];
            let most = |stated| match target(stated)
                .map(|count| count.saturating_add(u64::from(level) - 1))
            {
                Some(most) if most < whole => ..=most / if is_counted { level.into() } else { 1 },
                _ => ..=u64::MAX,
            };
            let limit = Limit::new(Span::Each, Span::Group(members), ..)
                .with_bounds(targets.iter().map(most));
            let limit = match is_counted {
                true => limit,
                false => Limit { unit, ..limit.with_good_weights(weights.iter().copied()) },
            };
            let group = format!("weights up to {}", unit.amount(level.into())).into();
            Limit { group, ..limit.with_name("agent_target_weights") }
        };
        levels
            .iter()
            .map(limit)
            .filter(|limit| limit.bounds.iter().any(|one| *one != Bounds::OPEN))
            .collect()
    }
}

//! Notices for the pairs that were assigned though nobody asked for them.

use super::JobReport;
use crate::model::{PairSet, listing};

pub(super) fn notices(report: &JobReport) -> Vec<String> {
    let instance = report.instance();
    let (Some(outcome), Some(provenance)) = (report.outcome(), instance.provenance()) else {
        return Vec::new();
    };
    let kinds = [
        (provenance.listed.as_deref(), false, "that the values leave out", "--unlisted never"),
        (
            provenance.declined.as_deref(),
            true,
            "to which the answer is no",
            "--scores 'no=conflict'",
        ),
    ];
    let notice = |(set, is_inside, kind, flag): (Option<&PairSet>, bool, &str, &str)| {
        let set = set?;
        let pairs: Vec<_> = (0..instance.agents())
            .flat_map(|agent| outcome.allocation.bundle(agent).map(move |good| (agent, good)))
            .filter(|&(agent, good)| set.contains(agent, good) == is_inside)
            .filter(|&(agent, good)| !instance.is_forced(agent, good))
            .collect();
        let name = |&(agent, good): &(usize, usize)| {
            format!("{:?} has {:?}", instance.agent_name(agent), instance.good_name(good))
        };
        let count = match pairs.len() {
            0 => return None,
            1 => format!("1 pair {kind} was"),
            count => format!("{count} pairs {kind} were"),
        };
        Some(format!(
            "{count} assigned ({}); {flag} bars such pairs",
            listing(pairs.iter().map(name), 3)
        ))
    };
    kinds.into_iter().filter_map(notice).collect()
}

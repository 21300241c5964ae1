//! Says why no transfers obey the rules, with the chain that leads there.

use super::bounds::{Conflict, Limit};
use crate::kernels::Matrix;
use crate::model::{Cause, Error, Impasse, NONE, Step};
use crate::payments::explain::{refusal, tree_towards};
use crate::payments::system::System;

pub(super) struct Why<'a> {
    pub system: &'a System<'a>,
    pub lengths: &'a Matrix<i64>,
    pub paths: &'a Matrix<i64>,
}

impl Why<'_> {
    pub fn error(&self, conflict: &Conflict, total: i64, has_cases: bool) -> Error {
        let opening = match has_cases {
            true => {
                "No transfers obey the rules, whether or not the `if` rules apply. In one case:"
            }
            false => "No transfers obey the rules.",
        };
        let (impasse, steps, cause) = match conflict {
            &Conflict::Limits { floor, ceiling } => {
                let (agent, line) = (ceiling.agent, self.line(ceiling));
                let needed =
                    self.bound(agent, floor.count - self.paths.row(agent)[floor.agent], true);
                let cause = format!("{needed}, which breaks {}.", self.cite(ceiling));
                (Impasse::Limit { agent, line }, self.chain(floor, agent, true), cause)
            }
            Conflict::Total { sum, limits } => {
                let is_floor = *sum > total.into();
                let miss = sum.abs_diff(total.into()).min(u64::MAX.into()) as u64;
                let miss = self.system.unit.amount(miss);
                let cause = match (total < 0, is_floor) {
                    (true, true) => format!("They would leave {miss} of the rent unpaid."),
                    (true, false) => format!("They would raise {miss} more than the rent."),
                    (_, true) => {
                        format!("They would add up to {miss} more than there is to share.")
                    }
                    (_, false) => {
                        format!("They would add up to {miss} less than there is to share.")
                    }
                };
                let chains = limits.iter().enumerate().take(12);
                let mut steps = Vec::new();
                for step in chains.flat_map(|(agent, &limit)| self.chain(limit, agent, is_floor)) {
                    if !steps.contains(&step) {
                        steps.push(step);
                    }
                }
                (Impasse::Total, steps, cause)
            }
            Conflict::Fractions => {
                let unit = self.system.amount(1);
                (
                    Impasse::Total,
                    Vec::new(),
                    format!("No way was found to add up in steps of {unit}."),
                )
            }
        };
        refusal(impasse, steps, format!("{opening} {cause}"))
    }

    fn line(&self, limit: Limit) -> usize {
        limit.rule.map_or(0, |rule| self.system.rules.lines[rule].0)
    }

    fn cite(&self, limit: Limit) -> String {
        limit.rule.map_or("the rents".into(), |rule| self.system.cite(rule))
    }

    fn bound(&self, agent: usize, count: i64, is_floor: bool) -> String {
        let verb = match (is_floor, count) {
            (true, 0..) => "must receive at least",
            (true, _) => "can pay at most",
            (false, 0..) => "can receive at most",
            (false, _) => "must pay at least",
        };
        let name = self.system.graph.instance.agent_name(agent);
        format!("{name} {verb} {}", self.system.amount(count))
    }

    /// The steps by which a limit reaches `agent`. A floor passes from the envied to the envious,
    /// and a ceiling the other way.
    fn chain(&self, limit: Limit, agent: usize, is_floor: bool) -> Vec<Step> {
        let (from, to) = if is_floor { (agent, limit.agent) } else { (limit.agent, agent) };
        let next = tree_towards(to, self.lengths, self.paths);
        let onward = |&stop: &usize| (next[stop] != NONE).then_some(next[stop] as usize);
        let stops: Vec<usize> = std::iter::successors(Some(from), onward).collect();
        let mut edges: Vec<&[usize]> = stops.windows(2).collect();
        if is_floor {
            edges.reverse();
        }
        let mut count = limit.count;
        let mut steps = vec![Step {
            agent: limit.agent,
            other: None,
            cause: Cause::Rule(self.line(limit)),
            sentence: format!(
                "By {}: {}",
                self.cite(limit),
                self.bound(limit.agent, count, is_floor)
            ),
        }];
        for edge in edges {
            let (mut step, length) = self.system.edge(edge[0], edge[1]);
            count += if is_floor { -length } else { length };
            step.sentence +=
                &format!(": {}", self.bound(edge[usize::from(!is_floor)], count, is_floor));
            steps.push(step);
        }
        steps
    }
}

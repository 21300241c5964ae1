//! Places the last few units, which do not go round.
//!
//! Whoever gets one more makes all who were just content with them envious, unless they get one
//! too. Finding such groups that add up is a knapsack, so this is a search with a bound on its work.

use super::bounds::Bounds;
use crate::payments::system::System;
use std::collections::HashSet;

/// Pairs of agents that one placing may look at, beyond a few passes over all of them.
const SPARE_WORK: usize = 2_000_000;

pub(super) struct Placing<'a> {
    system: &'a System<'a>,
    utilities: &'a [i64],
    ceilings: &'a [i64],
    /// The envy that is let pass.
    tolerance: i64,
    work: usize,
}

/// The groups raised so far. Each comes with the agents who have yet to be tried in its place.
type Trail = Vec<(Vec<usize>, Vec<usize>)>;

impl<'a> Placing<'a> {
    pub fn new(system: &'a System, utilities: &'a [i64], bounds: &'a Bounds, exact: bool) -> Self {
        let work = SPARE_WORK + 32 * utilities.len().pow(2);
        Self { system, utilities, ceilings: &bounds.ceilings, tolerance: (!exact).into(), work }
    }

    /// `counts` with `spare` more units among them, if a way is found.
    pub fn place(mut self, mut counts: Vec<i64>, mut spare: usize) -> Option<Vec<i64>> {
        let (mut trail, mut failed) = (Trail::new(), HashSet::new());
        let level = counts.clone();
        let mut untried = self.most_due_last(&counts, &level);
        while spare > 0 && self.work > 0 {
            let Some(agent) = untried.pop() else {
                self.work = self.work.saturating_sub(16 * counts.len());
                failed.insert(counts.clone());
                let group;
                (group, untried) = trail.pop()?;
                group.iter().for_each(|&member| counts[member] -= 1);
                spare += group.len();
                continue;
            };
            let Some(group) = self.group_of(agent, &counts, spare) else { continue };
            group.iter().for_each(|&member| counts[member] += 1);
            spare -= group.len();
            let is_known = failed.contains(&counts);
            let next = if is_known { Vec::new() } else { self.most_due_last(&counts, &level) };
            // Going back is only for small cases, so a large one keeps just a few alternatives.
            let others = untried.split_off(untried.len().saturating_sub(64));
            trail.push((group, others));
            untried = next;
        }
        (spare == 0).then_some(counts)
    }

    /// Those who have had the fewest units above `level` are the most due, and of them the worst off.
    fn most_due_last(&self, counts: &[i64], level: &[i64]) -> Vec<usize> {
        let mut agents: Vec<usize> = (0..counts.len()).collect();
        let due = |&agent: &usize| {
            (level[agent] - counts[agent], -self.utilities[agent] - counts[agent], !agent)
        };
        agents.sort_unstable_by_key(due);
        agents
    }

    /// All who must rise with `agent`, unless they are more than `most` or one is at its ceiling.
    fn group_of(&mut self, agent: usize, counts: &[i64], most: usize) -> Option<Vec<usize>> {
        let (mut group, mut done) = (vec![agent], 0);
        let mut outside: Vec<usize> = (0..counts.len()).filter(|&other| other != agent).collect();
        while let Some(&member) = group.get(done) {
            self.work = self.work.saturating_sub(counts.len());
            if group.len() > most || counts[member] >= self.ceilings[member] {
                return None;
            }
            done += 1;
            group.extend(outside.extract_if(.., |&mut other| {
                let lead = self.utilities[other] - self.system.utility(other, member);
                let rule = self.system.edges.get(&(other, member)).map_or(i64::MAX, |edge| edge.0);
                counts[member] - counts[other] >= rule.min(lead + self.tolerance)
            }));
        }
        Some(group)
    }
}

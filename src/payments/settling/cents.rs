//! Places the last few units, which do not go round.
//!
//! Whoever gets one more makes all who were just content with them envious, unless they get one
//! too. Finding such groups that add up is a knapsack: a greedy sweep comes first, and then a search
//! with a bound on its work.

use super::bounds::Bounds;
use crate::payments::system::System;
use std::collections::HashSet;

/// How often the sweep may look at every pair of agents.
const SWEEP_PASSES: usize = 32;
/// Pairs of agents that the search may look at.
const SEARCH_WORK: usize = 2_000_000;

pub(super) struct Placing<'a> {
    system: &'a System<'a>,
    utilities: &'a [i64],
    ceilings: &'a [i64],
    /// The envy that is let pass.
    tolerance: i64,
    /// Agents whom the sweep has found that it cannot raise.
    stuck: Vec<bool>,
    work: usize,
}

/// The groups raised so far. Each comes with the agents who have yet to be tried in its place.
type Trail = Vec<(Vec<usize>, Vec<usize>)>;

impl<'a> Placing<'a> {
    pub fn new(system: &'a System, utilities: &'a [i64], bounds: &'a Bounds, exact: bool) -> Self {
        let (ceilings, stuck) = (&bounds.ceilings, vec![false; utilities.len()]);
        Self { system, utilities, ceilings, tolerance: (!exact).into(), stuck, work: 0 }
    }

    /// `counts` with `spare` more units among them, if a way is found.
    pub fn place(mut self, counts: &[i64], spare: usize) -> Option<Vec<i64>> {
        self.sweep(counts.to_vec(), spare).or_else(|| self.search(counts.to_vec(), spare))
    }

    /// Raises each in turn, from the worst off up, so that the units are spread.
    fn sweep(&mut self, mut counts: Vec<i64>, mut spare: usize) -> Option<Vec<i64>> {
        let (mut order, most_work) =
            (self.worst_off_last(&counts), SWEEP_PASSES * counts.len().pow(2));
        while spare > 0 && !order.is_empty() && self.work < most_work {
            let before = counts.clone();
            for &agent in order.iter().rev() {
                if spare == 0 || counts[agent] > before[agent] || self.work >= most_work {
                    continue;
                }
                let group = self.group_of(agent, &counts, spare).unwrap_or_default();
                group.iter().for_each(|&member| counts[member] += 1);
                (spare, self.stuck[agent]) = (spare - group.len(), group.is_empty());
            }
            order.retain(|&agent| !self.stuck[agent]);
        }
        self.stuck.fill(false);
        (spare == 0).then_some(counts)
    }

    fn search(&mut self, mut counts: Vec<i64>, mut spare: usize) -> Option<Vec<i64>> {
        let (mut trail, mut failed) = (Trail::new(), HashSet::new());
        let (mut untried, most_work) = (self.worst_off_last(&counts), self.work + SEARCH_WORK);
        while spare > 0 && self.work < most_work {
            let Some(agent) = untried.pop() else {
                self.work += 16 * counts.len();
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
            let next = if is_known { Vec::new() } else { self.worst_off_last(&counts) };
            trail.push((group, std::mem::replace(&mut untried, next)));
        }
        (spare == 0).then_some(counts)
    }

    fn worst_off_last(&self, counts: &[i64]) -> Vec<usize> {
        let mut agents: Vec<usize> = (0..counts.len()).collect();
        agents.sort_unstable_by_key(|&agent| (-self.utilities[agent] - counts[agent], !agent));
        agents
    }

    /// All who must rise with `agent`, unless they are more than `most` or one of them cannot.
    fn group_of(&mut self, agent: usize, counts: &[i64], most: usize) -> Option<Vec<usize>> {
        let (mut group, mut done) = (vec![agent], 0);
        let mut outside: Vec<usize> = (0..counts.len()).filter(|&other| other != agent).collect();
        while let Some(&member) = group.get(done) {
            self.work += counts.len();
            let is_capped = counts[member] >= self.ceilings[member];
            if group.len() > most || is_capped || group.iter().any(|&one| self.stuck[one]) {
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

//! How an instance was read, so that any report on it can say so.

use super::{Instance, PairSet};
use std::sync::Arc;

/// A column of facts, such as each pupil's class.
#[derive(Clone, Debug)]
pub(crate) struct Attribute {
    /// Its heading.
    pub name: String,
    /// One for each agent, or for each good. It is empty where nothing is known.
    pub cells: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Provenance {
    /// How the file was arranged, such as `table`.
    pub layout: &'static str,
    /// Where in the file the agents and the goods are, such as `the rows`.
    pub sides: [String; 2],
    /// What the file called its agents and its goods, which tells the columns of other files apart.
    pub headings: [String; 2],
    /// Those of the agents, and those of the goods. A roster's come before those of the values.
    pub attributes: [Vec<Attribute>; 2],
    pub roles: Option<super::Roles>,
    pub transposed: bool,
    /// If the file held ranks, the rank of each cell, or 0 where it has none.
    pub ranks: Option<Instance>,
    /// The pairs that the file says something about, where it could leave some out.
    pub listed: Option<Arc<PairSet>>,
    /// The pairs to which it says no, if there are any.
    pub declined: Option<Arc<PairSet>>,
    /// The counts that were added to every value, so that the lowest is 0.
    pub shift: u32,
    /// The `(agent, good, value)` of each valued pair that a file of conflicts barred, in order.
    pub overruled: Arc<[(u32, u32, u32)]>,
    /// Everything that was assumed, left out or rounded.
    pub notices: Vec<String>,
}

impl Provenance {
    pub fn overruled_of(&self, agent: usize) -> &[(u32, u32, u32)] {
        let before = |agent: usize| self.overruled.partition_point(|one| (one.0 as usize) < agent);
        &self.overruled[before(agent)..before(agent + 1)]
    }

    /// The notices that name a flag: those where another reading was plausible.
    pub fn doubts(&self) -> impl Iterator<Item = &String> {
        self.notices.iter().filter(|notice| notice.contains(" --"))
    }
}

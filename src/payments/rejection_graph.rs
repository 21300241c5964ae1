use super::{Payments, Rules, system::System};
use crate::engine::Engine;
use crate::kernels::transitive_closure;
use crate::model::{Allocation, BitMatrix, Error, Instance, Result, limits};

/// The payment rejection graph of Algorithm 2, corrected.
///
/// It has a vertex for each agent and each payment from 0 to a cap, so its size grows with the
/// values. [`Engine::payments_with`] gives the same answers without that, and is the one to use
/// in earnest.
///
/// An edge says that rejecting one payment rejects another. The paper starts by rejecting only a
/// payment of 0 for each envious agent. That is too little: every payment below the agent's
/// largest envy must go.
///
/// ```
/// use evenhand::{Allocation, Engine, Instance, RejectionGraph, Rules};
/// let instance = Instance::from_rows([[5], [5]])?;
/// let allocation = Allocation::from_bundles([vec![0], vec![]])?;
/// let (engine, rules) = (Engine::auto(), Rules::new());
/// let mut graph = RejectionGraph::new(&instance, &allocation, &rules)?;
/// graph.close(&engine)?;
/// assert!(graph.is_rejected(1, 4) && !graph.is_rejected(1, 5));
/// assert_eq!(graph.solve(&engine)?.counts(), [0, 5]);
/// # Ok::<(), evenhand::Error>(())
/// ```
pub struct RejectionGraph<'a> {
    system: System<'a>,
    /// Payments in an agent's row: the cap and one more.
    levels: usize,
    /// The last vertex is the start, with an edge to each payment that is rejected outright.
    edges: BitMatrix,
    closed: bool,
}

impl<'a> RejectionGraph<'a> {
    /// Builds the graph. One with more than [`REJECTION_VERTICES`](limits::REJECTION_VERTICES)
    /// vertices is refused before any of it is allocated.
    pub fn new(
        instance: &'a Instance,
        allocation: &'a Allocation,
        rules: &'a Rules,
    ) -> Result<Self> {
        let system = System::new(instance, allocation, rules)?;
        // No least payment exceeds the highest floor by more than the longest path.
        let floors = system
            .floors
            .iter()
            .copied()
            .chain(system.triggers.iter().map(|trigger| trigger.demands));
        let cap = floors.max().unwrap_or(0) as u64 + system.graph.reach;
        let (agents, levels) = (instance.agents(), usize::try_from(cap + 1).unwrap_or(usize::MAX));
        limits::at_most(
            agents.saturating_mul(levels),
            limits::REJECTION_VERTICES,
            "vertices in a rejection graph",
        )?;

        let start = agents * levels;
        let mut edges = BitMatrix::new(start + 1, start + 1)?;
        // Rejects all of an agent's payments below `least`: the highest directly, the rest through it.
        let mut reject_below = |from: usize, agent: usize, least: i64| {
            if least > 0 {
                edges.set(from, agent * levels + levels.min(least as usize) - 1);
            }
        };
        let lengths = system.graph.lengths::<i64>(&Engine::cpu())?;
        for agent in 0..agents {
            reject_below(start, agent, system.floors[agent]);
            for (other, &length) in lengths.row(agent).iter().enumerate() {
                reject_below(start, agent, -length);
                (0..levels).for_each(|level| {
                    reject_below(other * levels + level, agent, level as i64 + 1 - length)
                });
            }
            (0..levels).for_each(|level| reject_below(agent * levels + level, agent, level as i64));
        }
        for trigger in system.triggers.iter().filter(|trigger| trigger.reaches <= levels as i64) {
            let from = if trigger.reaches == 0 {
                start
            } else {
                trigger.agent as usize * levels + trigger.reaches as usize - 1
            };
            reject_below(from, trigger.other as usize, trigger.demands);
        }
        Ok(Self { system, levels, edges, closed: false })
    }

    /// The highest payment that has a vertex, in the unit of the payments.
    pub fn cap(&self) -> u64 {
        self.levels as u64 - 1
    }

    /// Takes the transitive closure, on the engine's back end.
    pub fn close(&mut self, engine: &Engine) -> Result<()> {
        if !self.closed {
            (self.edges, self.closed) = (transitive_closure(engine, &self.edges)?, true);
        }
        Ok(())
    }

    /// Whether an edge leads from the start to this payment. Once the graph is closed, that holds
    /// for every payment that is too low.
    pub fn is_rejected(&self, agent: usize, payment: u64) -> bool {
        agent < self.system.floors.len()
            && payment <= self.cap()
            && self.edges.get(self.edges.rows() - 1, agent * self.levels + payment as usize)
    }

    /// Closes the graph and gives each agent its lowest payment that is not rejected. Where an
    /// agent has none, or it breaks a ceiling or the budget, the error is [`Error::NoPayments`].
    pub fn solve(&mut self, engine: &Engine) -> Result<Payments, Error> {
        self.close(engine)?;
        let lowest = |agent| {
            (0..=self.cap())
                .find(|&payment| !self.is_rejected(agent, payment))
                .map(|payment| payment as i64)
        };
        self.system.conclude(engine, (0..self.system.floors.len()).map(lowest).collect())
    }
}

impl std::fmt::Debug for RejectionGraph<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("RejectionGraph")
            .field("cap", &self.cap())
            .field("closed", &self.closed)
            .finish_non_exhaustive()
    }
}

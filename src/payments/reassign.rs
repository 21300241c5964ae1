use crate::engine::Engine;
use crate::fairness::envy_graph::{EnvyGraph, settle};
use crate::kernels::assignment::{Assignment, Table};
use crate::model::{Allocation, Instance, Partial, Result};

impl Engine {
    /// Hands the same bundles out again at the highest welfare, which makes the allocation
    /// envy-freeable. One that already is stays as it is.
    ///
    /// No agent is moved to a bundle that breaks its quota, conflicts, forced pairs or limits. Under such
    /// constraints the result may therefore still not be envy-freeable.
    ///
    /// ```
    /// use evenhand::{Allocation, Engine, Instance};
    /// let instance = Instance::from_rows([[1, 9], [9, 1]])?;
    /// let swapped = Engine::auto().reassign(&instance, &Allocation::from_bundles([[0], [1]])?)?;
    /// assert_eq!(swapped.to_bundles(), [[1], [0]]);
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn reassign(&self, instance: &Instance, allocation: &Allocation) -> Result<Allocation> {
        allocation.validate(instance)?;
        let (graph, agents) = (EnvyGraph::plain(instance, allocation)?, instance.agents());
        let mut weights = graph.lengths::<i64>(self)?;
        if settle(self, &weights, &vec![0; agents])?.is_ok() {
            return Ok(allocation.clone());
        }
        // Where the numbers have room for it, ties leave as many bundles in place as they can.
        let has_room = u128::from(graph.reach) * (agents as u128 + 1).pow(2) < 1 << 54;
        for (agent, row) in weights.cells.chunks_mut(agents).enumerate() {
            let longest = row.iter().copied().max().unwrap_or(0);
            row.iter_mut().for_each(|cell| {
                *cell = (longest - *cell) * if has_room { agents as i64 + 1 } else { 1 }
            });
            row[agent] += i64::from(has_room);
        }
        let partial = Partial::of(instance, allocation);
        let suits = |agent: usize, holder: usize| partial.may_hold(agent, allocation.held(holder));
        let mut problem = Assignment::new(vec![1; agents], vec![1; agents]);
        problem.fill_first = true;
        let pairs = (0..agents).flat_map(|agent| (0..agents).map(move |holder| (agent, holder)));
        problem.bar(pairs.filter(|&(agent, holder)| holder != agent && !suits(agent, holder)));
        let holders = problem.solve_wide(self, Table::dense(&weights.cells))?.bundles;
        let moved = Partial::new(
            instance,
            holders.iter().flatten().map(|&holder| allocation.held(holder as usize)),
        );
        // Limits over several agents can be broken by moves that each is allowed alone.
        let is_worse = instance.has_limits() && moved.violated().len() > partial.violated().len();
        Ok(if is_worse { allocation.clone() } else { moved.to_allocation() })
    }
}

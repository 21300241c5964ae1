use crate::engine::Engine;
use crate::fairness::envy_graph::{EnvyGraph, settle};
use crate::kernels::assignment::{Assignment, Table};
use crate::model::{Allocation, Instance, Result};

impl Engine {
    /// Hands the same bundles out again at the highest welfare, which makes the allocation
    /// envy-freeable. One that already is stays as it is.
    ///
    /// No agent is moved to a bundle that breaks its quota, conflicts or forced pairs. Under such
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
        let suits = |agent: usize, holder: usize| {
            (instance.demand(agent)..=instance.capacity(agent))
                .contains(&allocation.held(holder).len())
                && instance
                    .forced_of(agent)
                    .iter()
                    .all(|good| allocation.held(holder).binary_search(good).is_ok())
                && !(instance.has_conflicts()
                    && allocation.bundle(holder).any(|good| instance.is_conflict(agent, good)))
        };
        let mut problem = Assignment::new(vec![1; agents], vec![1; agents]);
        problem.fill_first = true;
        let pairs = (0..agents).flat_map(|agent| (0..agents).map(move |holder| (agent, holder)));
        problem.bar(pairs.filter(|&(agent, holder)| holder != agent && !suits(agent, holder)));
        let holders = problem.solve_wide(self, Table::dense(&weights.cells))?.bundles;
        Ok(Allocation::from_lists(
            holders.iter().flatten().map(|&holder| allocation.held(holder as usize).to_vec()),
        ))
    }
}

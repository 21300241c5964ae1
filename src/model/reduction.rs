use super::{Error, Instance, Result, limits, zeroed};

impl Instance {
    /// Theorem 7's reduction: the instance whose first round of round-robin is the
    /// lexicographically first maximal matching of a bipartite graph.
    ///
    /// Left vertices become agents and right vertices goods. An agent values its neighbours, the
    /// earlier ones more, so its match is the first good of its bundle that it values.
    ///
    /// ```
    /// use evenhand::{Engine, Instance, Method};
    /// let instance = Instance::from_bipartite_graph(2, 2, [(0, 0), (0, 1), (1, 0), (1, 1)])?;
    /// assert_eq!(Engine::cpu().allocate(&instance, Method::RoundRobin)?.to_bundles(), [[0], [1]]);
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn from_bipartite_graph(
        left: usize,
        right: usize,
        edges: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self> {
        let mut values = zeroed(limits::cells(left, right)?)?;
        for (agent, good) in edges {
            if agent >= left || good >= right {
                return Err(Error::input(
                    format!("edge ({agent}, {good})"),
                    format!("the sides have {left} and {right} vertices"),
                ));
            }
            values[agent * right + good] = (right - good) as u32;
        }
        Self::from_values(left, right, values)
    }
}

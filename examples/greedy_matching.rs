//! Theorem 7: round-robin computes a graph's lexicographically first maximal matching, a problem
//! that is not thought to have a fast parallel algorithm.

use evenhand::{Engine, Instance, Method};

fn main() -> evenhand::Result<()> {
    let edges = [(0, 1), (0, 2), (1, 1), (2, 0), (2, 1), (3, 0), (3, 3)];
    let instance = Instance::from_bipartite_graph(4, 4, edges)?;
    let allocation = Engine::auto().allocate(&instance, Method::RoundRobin)?;
    for left in 0..instance.agents() {
        match allocation.bundle(left).find(|&right| edges.contains(&(left, right))) {
            Some(right) => println!("left {left} is matched to right {right}"),
            None => println!("left {left} stays unmatched"),
        }
    }
    Ok(())
}

//! A bihierarchy as a circulation: from a hub down the agents' sets, across the pairs, and up the
//! goods' sets to the hub.

use crate::kernels::forest::{AGENTS, Forest, GOODS};

pub const HUB: u32 = 0;

/// The vertex of a set.
pub fn vertex(sides: &[Forest; 2], side: usize, node: usize) -> u32 {
    (1 + side * sides[AGENTS].nodes() + node) as u32
}

pub fn vertices(sides: &[Forest; 2]) -> usize {
    1 + sides[AGENTS].nodes() + sides[GOODS].nodes()
}

/// The tail and the head of the arc that carries all of a set's pairs.
pub fn set_ends(sides: &[Forest; 2], side: usize, node: usize) -> [u32; 2] {
    let outer = sides[side].parent(node).map_or(HUB, |parent| vertex(sides, side, parent));
    if side == AGENTS {
        [outer, vertex(sides, side, node)]
    } else {
        [vertex(sides, side, node), outer]
    }
}

pub fn pair_ends(sides: &[Forest; 2], agent: usize, good: usize) -> [u32; 2] {
    [
        vertex(sides, AGENTS, sides[AGENTS].leaf(agent, good)),
        vertex(sides, GOODS, sides[GOODS].leaf(good, agent)),
    ]
}

/// One way along an arc: twice the arc's index, plus 1 if it runs backwards.
#[derive(Clone, Copy, Default)]
pub struct Way {
    pub id: u32,
    pub head: u32,
}

/// The ways out of each vertex, in compressed rows.
pub struct Graph {
    pub starts: Vec<usize>,
    pub ways: Vec<Way>,
}

impl Graph {
    pub fn new(vertices: usize, arcs: impl Iterator<Item = [u32; 2]> + Clone) -> Self {
        let mut starts = vec![0; vertices + 1];
        arcs.clone().flatten().for_each(|end| starts[end as usize + 1] += 1);
        (0..vertices).for_each(|vertex| starts[vertex + 1] += starts[vertex]);
        let (mut next, mut ways) = (starts.clone(), vec![Way::default(); starts[vertices]]);
        for (arc, ends) in (0..).zip(arcs) {
            for end in 0..2 {
                ways[next[ends[end] as usize]] =
                    Way { id: 2 * arc + end as u32, head: ends[1 - end] };
                next[ends[end] as usize] += 1;
            }
        }
        Self { starts, ways }
    }

    pub fn ways_from(&self, vertex: usize) -> &[Way] {
        &self.ways[self.starts[vertex]..self.starts[vertex + 1]]
    }
}

//! Bipartite perfect matching by matrix inversion (Rabin and Vazirani; Mucha and Sankowski).
//!
//! Put a random element at each edge. If that matrix is invertible, an edge lies in a perfect
//! matching whenever the transposed cell of the inverse is not zero, and taking the edge is one
//! elimination step on the inverse. So a second elimination, with pivots on edges, is the matching.

use super::eliminate::{self, Goal};
use super::field::{ONE, PRIME};
use crate::engine::{Engine, step};
use crate::model::{BitMatrix, Error, NONE, Random, Result, limits};

/// A draw fails with a chance of about one in a thousand at worst, so this many failures in a row
/// mean a fault.
pub(crate) const ATTEMPTS: usize = 64;

/// The answer to a matching problem, with its proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Matching {
    /// For each left vertex, its right vertex.
    Perfect(Vec<usize>),
    /// Left vertices that have fewer neighbours than their number, against Hall's condition.
    Impossible(Vec<usize>),
}

/// A source of field elements other than zero.
pub(crate) type Draw<'a> = &'a mut dyn FnMut() -> u32;

pub(crate) fn seeded(seed: u64) -> impl FnMut() -> u32 {
    let mut random = Random::new(seed, 0);
    move || 1 + random.below(PRIME - 1)
}

/// A perfect matching of the bipartite graph with an edge at each set bit of a square matrix.
///
/// The seed decides which matching is found, and never whether the answer is right.
///
/// ```
/// # use evenhand::{Engine, kernels::{BitMatrix, Matching, perfect_matching}};
/// let graph = BitMatrix::from_edges(2, [(0, 0), (0, 1), (1, 0)])?;
/// assert_eq!(perfect_matching(&Engine::cpu(), &graph, 0)?, Matching::Perfect(vec![1, 0]));
/// # Ok::<(), evenhand::Error>(())
/// ```
pub fn perfect_matching(engine: &Engine, graph: &BitMatrix, seed: u64) -> Result<Matching> {
    if graph.rows() != graph.columns() {
        return Err(Error::input(
            "the graph",
            format!("its sides have {} and {} vertices", graph.rows(), graph.columns()),
        ));
    }
    limits::at_most(graph.rows(), limits::MATCHING_VERTICES, "vertices a side")?;
    with_draws(engine, graph, &mut seeded(seed))
}

pub(crate) fn with_draws(engine: &Engine, graph: &BitMatrix, draw: Draw) -> Result<Matching> {
    let side = graph.rows();
    for _ in 0..ATTEMPTS {
        let mut cells = vec![0; side * side];
        for left in 0..side {
            graph.ones(left).for_each(|right| cells[left * side + right] = draw());
        }
        if let Some(partners) = read_off(engine, graph, &cells)? {
            return Ok(Matching::Perfect(partners));
        }
        if let Some(crowd) = hall_violator(graph) {
            return Ok(Matching::Impossible(crowd));
        }
    }
    Err(Error::Mismatch("a matching, which failed its check on every draw"))
}

/// The checked matching that comes out of the inverse of `cells`, unless that is singular.
pub(crate) fn read_off(
    engine: &Engine,
    graph: &BitMatrix,
    cells: &[u32],
) -> Result<Option<Vec<usize>>> {
    let side = graph.rows();
    if side == 0 {
        return Ok(Some(Vec::new()));
    }
    let goal = Goal::Pivots(Some(graph));
    let partners: Vec<u32> = step!(
        engine,
        "a matching",
        eliminate::cost(2, side, side),
        |stream| {
            eliminate::gpu::require_room(stream, (1, side, side), cells.len())?;
            let matrix = stream.upload(cells)?;
            let (inverse, _) = eliminate::gpu::invert_all(stream, matrix, side, ONE)?;
            let done = eliminate::gpu::eliminate(stream, &inverse, (1, side, side), goal)?;
            stream.read(&done.pivots)
        },
        {
            let mut inverse = cells.to_vec();
            eliminate::cpu::invert_all(engine, &mut inverse, side, ONE)?;
            Ok(eliminate::cpu::eliminate(engine, &mut inverse, side, goal)?.pivots)
        },
    )?;
    let partners: Vec<usize> = partners.into_iter().map(|right| right as usize).collect();
    let mut taken = vec![false; side];
    let valid = (0..side).all(|left| {
        graph.get(left, partners[left]) && !std::mem::replace(&mut taken[partners[left]], true)
    });
    Ok(valid.then_some(partners))
}

/// Left vertices with too few neighbours, found where a search for augmenting paths gets stuck.
pub(crate) fn hall_violator(graph: &BitMatrix) -> Option<Vec<usize>> {
    let side = graph.rows();
    let (mut left_of, mut right_of) = (vec![NONE as usize; side], vec![NONE as usize; side]);
    for root in 0..side {
        let (mut crowd, mut came_from, mut next) = (vec![root], vec![None; side], 0);
        let mut free = 'search: loop {
            let Some(&left) = crowd.get(next) else {
                crowd.sort_unstable();
                return Some(crowd);
            };
            next += 1;
            for right in graph.ones(left) {
                if came_from[right].is_none() {
                    came_from[right] = Some(left);
                    if left_of[right] >= side {
                        break 'search right;
                    }
                    crowd.push(left_of[right]);
                }
            }
        };
        while let Some(&Some(left)) = came_from.get(free) {
            left_of[free] = left;
            free = std::mem::replace(&mut right_of[left], free);
        }
    }
    None
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    /// Gives `bad` ones, which make a full matrix singular, and then honest draws.
    pub(crate) fn unlucky(bad: usize, drawn: &mut usize) -> impl FnMut() -> u32 {
        let mut honest = seeded(1);
        move || {
            *drawn += 1;
            if *drawn <= bad { 1 } else { honest() }
        }
    }

    #[test]
    fn a_singular_draw_is_repeated() {
        let graph = BitMatrix::from_edges(3, (0..9).map(|cell| (cell / 3, cell % 3))).unwrap();
        let mut drawn = 0;
        let matching = with_draws(&Engine::cpu(), &graph, &mut unlucky(9, &mut drawn)).unwrap();
        assert_eq!((matching, drawn), (Matching::Perfect(vec![0, 1, 2]), 18));
    }
}

//! EF1 and PO for restricted additive values, by matrix inversion one price at a time.
//!
//! Each agent's next free places are columns, in order of place and then agent, with random
//! entries at the goods that it values. The columns that are independent of earlier ones are the
//! earliest places that can all be filled, and the goods are matched to those. Lemma 2 holds.

use super::{Method, restricted::price_classes};
use crate::engine::Engine;
use crate::fairness::Property;
use crate::kernels::matching::{self, ATTEMPTS, Draw};
use crate::kernels::{Matrix, eliminate};
use crate::model::{Allocation, BitMatrix, Error, Instance, NONE, Result, limits};
use crate::solve::leftovers;
use std::{cmp::Reverse, collections::BinaryHeap};

pub(super) fn allocate(engine: &Engine, instance: &Instance, seed: u64) -> Result<Allocation> {
    with_draws(engine, instance, &mut matching::seeded(seed))
}

fn with_draws(engine: &Engine, instance: &Instance, draw: Draw) -> Result<Allocation> {
    let classes = price_classes(instance, Method::RestrictedMatching)?;
    if let Some(class) = classes.iter().find(|class| class.len() > limits::MATCHING_VERTICES) {
        return Err(Error::TooLarge(format!(
            "restricted-matching takes up to {} goods of one price, and there are {}; use restricted",
            limits::MATCHING_VERTICES,
            class.len()
        )));
    }
    for _ in 0..ATTEMPTS {
        let (mut owners, mut sizes) = (vec![NONE; instance.goods()], vec![0; instance.agents()]);
        for class in &classes {
            for (&good, agent) in
                class.iter().zip(match_class(engine, instance, class, &sizes, draw)?)
            {
                owners[good as usize] = agent as u32;
                sizes[agent] += 1;
            }
        }
        // An unlucky draw can make a place look dependent that is not.
        let allocation = leftovers::complete(instance, owners);
        if engine.verdicts(instance, &allocation)?.holds(Property::Ef1) == Some(true) {
            return Ok(allocation);
        }
    }
    Err(Error::Mismatch("an allocation, which failed its check on every draw"))
}

/// The agent for each good of one price.
fn match_class(
    engine: &Engine,
    instance: &Instance,
    goods: &[u32],
    sizes: &[usize],
    draw: Draw,
) -> Result<Vec<usize>> {
    let side = goods.len();
    for _ in 0..ATTEMPTS {
        let columns = independent_places(engine, instance, goods, sizes, draw)?;
        if columns.len() == side {
            let cells = side_by_side(&columns, side).cells;
            let graph = BitMatrix::from_edges(
                side,
                (0..side * side)
                    .filter(|&cell| cells[cell] != 0)
                    .map(|cell| (cell / side, cell % side)),
            )?;
            if let Some(partners) = matching::read_off(engine, &graph, &cells)? {
                return Ok(partners.into_iter().map(|column| columns[column].0).collect());
            }
        }
    }
    Err(Error::Mismatch("a matching, which failed its check on every draw"))
}

/// An agent, and the entries of one of its places.
type Column = (usize, Vec<u32>);

fn side_by_side(columns: &[Column], rows: usize) -> Matrix<u32> {
    let cells =
        (0..rows).flat_map(|row| columns.iter().map(move |(_, entries)| entries[row])).collect();
    Matrix { rows, columns: columns.len(), cells }
}

/// Tries places a window at a time. An agent drops out at its first dependent place, so each
/// window that falls short removes about half of the agents in it.
fn independent_places(
    engine: &Engine,
    instance: &Instance,
    goods: &[u32],
    sizes: &[usize],
    draw: Draw,
) -> Result<Vec<Column>> {
    let values =
        |agent: usize| goods.iter().map(move |&good| instance.row(agent)[good as usize] > 0);
    let mut places_left: Vec<usize> =
        (0..sizes.len()).map(|agent| values(agent).filter(|&valued| valued).count()).collect();
    let mut queue: BinaryHeap<_> =
        (0..sizes.len()).map(|agent| Reverse((sizes[agent], agent))).collect();
    let mut columns: Vec<Column> = Vec::new();
    // The first window is barely wider than needed, which is enough when agents value many goods.
    let mut width = goods.len() + goods.len() / 16;
    while columns.len() < goods.len() && !queue.is_empty() {
        while columns.len() < width
            && let Some(Reverse((place, agent))) = queue.pop()
        {
            if places_left[agent] > 0 {
                places_left[agent] -= 1;
                columns.push((
                    agent,
                    values(agent).map(|valued| if valued { draw() } else { 0 }).collect(),
                ));
                queue.push(Reverse((place + 1, agent)));
            }
        }
        let mut pivots =
            eliminate::pivots(engine, &side_by_side(&columns, goods.len()))?.into_iter();
        for (agent, _) in columns.extract_if(.., |_| pivots.next() == Some(NONE)) {
            places_left[agent] = 0;
        }
        width = 2 * goods.len();
    }
    Ok(columns)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::matching::tests::unlucky;

    #[test]
    fn a_draw_that_hides_independent_places_is_repeated() {
        let instance = Instance::from_rows([[1; 4]; 2]).unwrap();
        let mut drawn = 0;
        let allocation =
            with_draws(&Engine::cpu(), &instance, &mut unlucky(12, &mut drawn)).unwrap();
        assert_eq!([0, 1].map(|agent| allocation.bundle(agent).len()), [2, 2]);
        assert!(drawn > 16);
    }
}

//! A laminar family: sets of which any two are nested or disjoint.

use crate::model::NONE;
use std::cmp::Reverse;

pub(super) struct Laminar {
    elements: usize,
    sets: Vec<Vec<usize>>,
    /// For each element, the sets that have it. Empty while there are no sets.
    containing: Vec<Vec<u32>>,
}

/// The sets by rank. Each ranks after those that hold it, and `NONE` stands for no set.
pub(super) struct Tree {
    /// The rank of each set, in the order of insertion.
    pub ranks: Vec<u32>,
    pub sizes: Vec<usize>,
    pub parents: Vec<u32>,
    /// The least set that has each element. Empty if there are no sets.
    pub innermost: Vec<u32>,
}

impl Laminar {
    pub fn new(elements: usize) -> Self {
        Self { elements, sets: Vec::new(), containing: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.sets.len()
    }

    pub fn covers(&self, element: usize) -> bool {
        self.containing.get(element).is_some_and(|sets| !sets.is_empty())
    }

    /// The index of a set, which is added unless it is there already. `None` if it crosses another.
    pub fn insert(&mut self, set: Vec<usize>) -> Option<usize> {
        let of_element = |&element: &usize| self.containing.get(element).into_iter().flatten();
        let mut met: Vec<u32> = set.iter().flat_map(of_element).copied().collect();
        met.sort_unstable();
        for shared in met.chunk_by(|a, b| a == b) {
            let other = shared[0] as usize;
            match (shared.len() == set.len(), shared.len() == self.sets[other].len()) {
                (true, true) => return Some(other),
                (false, false) => return None,
                _ => {}
            }
        }
        self.containing.resize(self.elements, Vec::new());
        set.iter().for_each(|&element| self.containing[element].push(self.sets.len() as u32));
        self.sets.push(set);
        Some(self.sets.len() - 1)
    }

    pub fn tree(&self) -> Tree {
        let mut order: Vec<usize> = (0..self.len()).collect();
        order.sort_by_key(|&index| Reverse(self.sets[index].len()));
        let (mut ranks, mut innermost) = (vec![0; self.len()], vec![NONE; self.containing.len()]);
        let (mut sizes, mut parents) = (Vec::new(), Vec::new());
        for (rank, index) in (0..).zip(order) {
            let set = &self.sets[index];
            ranks[index] = rank;
            sizes.push(set.len());
            parents.push(set.first().map_or(NONE, |&element| innermost[element]));
            set.iter().for_each(|&element| innermost[element] = rank);
        }
        Tree { ranks, sizes, parents, innermost }
    }
}

//! A circulation with concave gains, by the primal-dual method under ε-complementary slackness
//! (Bertsekas, Polymenakos and Tseng). Flows are in millionths.
//!
//! At the potentials, every arc has a window: from the flow that is best for it, to the one that
//! would be best if it gained ε more. Dinic's algorithm moves flow within the windows, and where that
//! leaves a vertex out of balance, Dijkstra's moves the potentials until another window opens.

use super::graph::{Graph, Way};
use crate::engine::Engine;
use crate::model::{MILLION, NONE, Result};
use rayon::prelude::*;
use std::{cmp::Reverse, collections::BinaryHeap};

/// After this many moves of the potentials, ε widens if it may.
const PATIENCE: usize = 6;
/// Arcs that are worth sending to another thread.
const GRAIN: usize = 1 << 14;

/// A unit of flow gains `gain` at first, and `width` less once the arc carries a whole pair.
pub struct Arc {
    pub ends: [u32; 2],
    pub capacity: i64,
    pub gain: i64,
    pub width: i64,
    pub flow: i64,
}

pub struct Network {
    pub arcs: Vec<Arc>,
    pub potentials: Vec<i64>,
    /// ε, and how wide it may become. It can be 0 only if no arc has a width.
    pub tolerance: i64,
    pub widest: i64,
}

impl Arc {
    pub fn surplus(&self, potentials: &[i64]) -> i64 {
        self.gain - potentials[self.ends[0] as usize] + potentials[self.ends[1] as usize]
    }

    /// The flow that is best at a surplus, rounded down, or else up.
    pub fn best_flow(&self, surplus: i64, rounds_up: bool) -> i64 {
        match surplus {
            0 if self.width == 0 && rounds_up => self.capacity,
            ..=0 => 0,
            _ if surplus >= self.width => self.capacity,
            _ => ((surplus * i64::from(MILLION) + i64::from(rounds_up) * (self.width - 1))
                / self.width)
                .min(self.capacity),
        }
    }
}

impl Network {
    /// Balances every vertex, unless that takes a step of the potentials beyond `reach`.
    pub fn balance(&mut self, engine: &Engine, reach: i64) -> Result<bool> {
        let graph = Graph::new(self.potentials.len(), self.arcs.iter().map(|arc| arc.ends));
        let mut rooms = vec![[0; 2]; self.arcs.len()];
        for phase in 1.. {
            engine.progress("the probabilities", 0, 0)?;
            let mut excesses = self.fit(&mut rooms);
            let below: Vec<i64> = rooms.iter().map(|room| room[1]).collect();
            while blocking_flow(&graph, rooms.as_flattened_mut(), &mut excesses) {}
            for ((arc, room), below) in self.arcs.iter_mut().zip(&rooms).zip(below) {
                arc.flow += room[1] - below;
            }
            if excesses.iter().all(|&excess| excess == 0) {
                break;
            }
            if phase % PATIENCE == 0 && self.tolerance < self.widest {
                self.tolerance = (4 * self.tolerance).min(self.widest);
            }
            // A search from one kind of vertex gives each of the other kind a path, so they alternate.
            if !self.move_potentials(&graph, &excesses, phase % 2, reach) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Brings each flow into its window, notes its room both ways, and returns each vertex's excess.
    fn fit(&mut self, rooms: &mut [[i64; 2]]) -> Vec<i64> {
        self.arcs.par_iter_mut().zip(rooms).with_min_len(GRAIN).for_each(|(arc, room)| {
            let surplus = arc.surplus(&self.potentials);
            let (least, most) =
                (arc.best_flow(surplus, false), arc.best_flow(surplus + self.tolerance, true));
            arc.flow = arc.flow.clamp(least, most);
            *room = [most - arc.flow, arc.flow - least];
        });
        let mut excesses = vec![0; self.potentials.len()];
        for arc in &self.arcs {
            excesses[arc.ends[0] as usize] -= arc.flow;
            excesses[arc.ends[1] as usize] += arc.flow;
        }
        excesses
    }

    /// How far the potentials must move for half of an arc's window to lie ahead, along a way.
    fn length(&self, way: u32) -> Option<i64> {
        let arc = &self.arcs[way as usize / 2];
        let marginal = arc.surplus(&self.potentials) + self.tolerance / 2
            - arc.width * arc.flow / i64::from(MILLION);
        match way % 2 {
            0 => (arc.flow < arc.capacity).then_some((-marginal).max(0)),
            _ => (arc.flow > 0).then_some(marginal.max(0)),
        }
    }

    /// Searches forwards from the excesses, or if `turn` is 1 backwards from the deficits, until all of
    /// the other kind are found. Returns whether that was within `reach`.
    fn move_potentials(
        &mut self,
        graph: &Graph,
        excesses: &[i64],
        turn: usize,
        reach: i64,
    ) -> bool {
        let sign = [1, -1][turn];
        let mut distances: Vec<i64> =
            excesses.iter().map(|excess| if sign * excess > 0 { 0 } else { reach }).collect();
        let starts = (0..excesses.len()).filter(|&vertex| distances[vertex] == 0);
        let mut heap: BinaryHeap<_> = starts.map(|vertex| Reverse((0, vertex))).collect();
        let (mut sought, mut furthest) =
            (excesses.iter().filter(|&excess| sign * excess < 0).count(), reach);
        while let Some(Reverse((distance, vertex))) = heap.pop() {
            if distance > distances[vertex] {
                continue;
            }
            sought -= usize::from(sign * excesses[vertex] < 0);
            if sought == 0 {
                furthest = distance;
                break;
            }
            for way in graph.ways_from(vertex) {
                let known = &mut distances[way.head as usize];
                if *known > distance
                    && let Some(length) = self.length(way.id ^ turn as u32)
                    && distance + length < *known
                {
                    *known = distance + length;
                    heap.push(Reverse((*known, way.head as usize)));
                }
            }
        }
        let hub = distances[0].min(furthest);
        for (potential, distance) in self.potentials.iter_mut().zip(distances) {
            *potential += sign * (distance.min(furthest) - hub);
        }
        sought == 0
    }
}

/// One phase of Dinic's algorithm, from every excess to its nearest deficits. Returns whether any
/// excess had a path.
fn blocking_flow(graph: &Graph, rooms: &mut [i64], excesses: &mut [i64]) -> bool {
    let mut queue: Vec<usize> =
        (0..excesses.len()).filter(|&vertex| excesses[vertex] < 0).collect();
    let mut heights: Vec<u32> =
        excesses.iter().map(|&excess| if excess < 0 { 0 } else { NONE }).collect();
    let (mut sought, mut next) = (excesses.iter().filter(|&&excess| excess > 0).count(), 0);
    while let Some(&vertex) = queue.get(next).filter(|_| sought > 0) {
        for way in graph.ways_from(vertex) {
            if heights[way.head as usize] == NONE && rooms[way.id as usize ^ 1] > 0 {
                heights[way.head as usize] = heights[vertex] + 1;
                sought -= usize::from(excesses[way.head as usize] > 0);
                queue.push(way.head as usize);
            }
        }
        next += 1;
    }
    queue.retain(|&vertex| excesses[vertex] > 0);

    let (mut cursors, mut path) = (graph.starts.clone(), Vec::<Way>::new());
    for &source in &queue {
        while excesses[source] > 0 && heights[source] != NONE {
            let vertex = path.last().map_or(source, |way| way.head as usize);
            if excesses[vertex] < 0 {
                let ends = excesses[source].min(-excesses[vertex]);
                let amount =
                    path.iter().fold(ends, |amount, way| amount.min(rooms[way.id as usize]));
                for way in path.drain(..) {
                    rooms[way.id as usize] -= amount;
                    rooms[way.id as usize ^ 1] += amount;
                }
                (excesses[source], excesses[vertex]) =
                    (excesses[source] - amount, excesses[vertex] + amount);
                continue;
            }
            let ways = &graph.ways[cursors[vertex]..graph.starts[vertex + 1]];
            let leads_down = |way: &Way| {
                heights[way.head as usize] < heights[vertex] && rooms[way.id as usize] > 0
            };
            match (heights[vertex] > 0).then(|| ways.iter().position(leads_down)).flatten() {
                Some(place) => {
                    cursors[vertex] += place;
                    path.push(ways[place]);
                }
                None => {
                    heights[vertex] = NONE;
                    path.pop();
                }
            }
        }
    }
    !queue.is_empty()
}

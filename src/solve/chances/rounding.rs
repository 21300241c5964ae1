//! Dependent rounding (Gandhi, Khuller, Parthasarathy and Srinivasan), on a bihierarchy's network.
//!
//! A vertex with one fractional arc has another, so a walk along them closes a cycle. Flow is pushed
//! round it one way or the other until an arc is whole, with the odds that keep every expectation.
//! No arc passes the whole numbers on either side of it, so every set stays within its bounds.

use super::graph::{Graph, Way, pair_ends, set_ends, vertices};
use crate::fairness::chances::sums;
use crate::kernels::forest::Forest;
use crate::model::{Allocation, MILLION, NONE, Random, Sparse};

/// How many ways out of a vertex the walk looks along.
const SIGHT: usize = 64;

/// An assignment in which each pair comes with its probability in `table`.
pub(crate) fn draw(sides: &[Forest; 2], table: &Sparse, mut random: Random) -> Allocation {
    let pairs = (0..table.rows()).flat_map(|agent| {
        table.row(agent).0.iter().map(move |&good| pair_ends(sides, agent, good as usize))
    });
    let sets = (0..2)
        .flat_map(|side| (0..sides[side].nodes()).map(move |node| set_ends(sides, side, node)));
    let mut graph = Graph::new(vertices(sides), pairs.chain(sets));
    let fractions =
        sums(sides, table).into_iter().flatten().map(|sum| (sum % i64::from(MILLION)) as u32);
    let mut flows: Vec<u32> = table.values.iter().copied().chain(fractions).collect();

    round(&mut graph, &mut flows, &mut random);
    let bundle = |agent| {
        table
            .range(agent)
            .filter(|&pair| flows[pair] == MILLION)
            .map(|pair| table.goods[pair])
            .collect()
    };
    Allocation::from_lists((0..table.rows()).map(bundle))
}

/// Makes every flow 0 or a whole pair.
fn round(graph: &mut Graph, flows: &mut [u32], random: &mut Random) {
    let vertices = graph.starts.len() - 1;
    // The ways before a vertex's cursor are whole. A vertex on the path has its place there.
    let (mut cursors, mut places) = (graph.starts.clone(), vec![NONE; vertices]);
    for start in 0..vertices as u32 {
        let mut path = vec![Way { id: NONE, head: start }];
        places[start as usize] = 0;
        while let Some(way) = onward(graph, &mut cursors, &places, flows, path[path.len() - 1]) {
            path.push(way);
            let place = places[way.head as usize];
            if place == NONE {
                places[way.head as usize] = path.len() as u32 - 1;
                continue;
            }
            let kept = place as usize + 1 + push(&path[place as usize + 1..], flows, random);
            path.pop();
            path.drain(kept..).for_each(|way| places[way.head as usize] = NONE);
        }
        places[start as usize] = NONE;
    }
}

fn is_whole(flow: u32) -> bool {
    flow == 0 || flow == MILLION
}

/// A fractional way on from the end of `arrival`, other than the way back. Of the first few, it is the
/// one that closes the shortest cycle, if any does: a walk that does not look finds very long ones.
fn onward(
    graph: &mut Graph,
    cursors: &mut [usize],
    places: &[u32],
    flows: &[u32],
    arrival: Way,
) -> Option<Way> {
    let vertex = arrival.head as usize;
    let (first, mut best, mut nearest) = (cursors[vertex], None, 0);
    for place in first..graph.starts[vertex + 1] {
        let way = graph.ways[place];
        let nearness = places[way.head as usize].wrapping_add(1);
        if best.is_some() && place > first + SIGHT {
            break;
        } else if best.is_some() && nearness <= nearest {
            continue;
        } else if is_whole(flows[way.id as usize / 2]) {
            graph.ways.swap(place, cursors[vertex]);
            cursors[vertex] += 1;
        } else if way.id != arrival.id ^ 1 {
            (best, nearest) = (Some(way), nearness);
        }
    }
    best
}

/// Pushes flow round a cycle, and returns the place in it of the first arc that is now whole.
fn push(cycle: &[Way], flows: &mut [u32], random: &mut Random) -> usize {
    let room = |flow: u32, way: &Way| if way.id.is_multiple_of(2) { MILLION - flow } else { flow };
    let (ahead, behind) = cycle.iter().fold((MILLION, MILLION), |(ahead, behind), way| {
        let room = room(flows[way.id as usize / 2], way);
        (ahead.min(room), behind.min(MILLION - room))
    });
    let amount =
        if random.below(ahead + behind) < behind { ahead as i32 } else { -(behind as i32) };
    let mut first = 0;
    for (place, way) in cycle.iter().enumerate().rev() {
        let flow = &mut flows[way.id as usize / 2];
        *flow = flow.wrapping_add_signed(if way.id.is_multiple_of(2) { amount } else { -amount });
        first = if is_whole(*flow) { place } else { first };
    }
    first
}

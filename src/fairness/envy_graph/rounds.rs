//! The least payments by Bellman–Ford rounds on the device, in n² work a round.

use super::{EnvyGraph, gpu::lengths};
use crate::device::Stream;
use crate::fairness::find_cycle;
use crate::kernels::shaders::{BELLMAN_FORD_CLAIMS, BELLMAN_FORD_RAISE};
use crate::model::{NONE, Result};
use bytemuck::{Pod, Zeroable};

/// Agents that one invocation looks through.
const STRIPE: usize = 256;
/// The rounds between two looks at the result start at the first figure, and double up to the second.
const ROUNDS: [usize; 2] = [16, 256];

/// The layout of `Claim` in `shaders/lib/claim.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Claim {
    payment: i64,
    pusher: u32,
    padding: u32,
}

const CLAIM_WORDS: usize = size_of::<Claim>() / 4;

/// The least payments above `floors`, unless the graph has a positive cycle.
pub fn settle(stream: &mut Stream, graph: &EnvyGraph, floors: &[i64]) -> Result<Option<Vec<i64>>> {
    let agents = floors.len();
    stream.require_buffer(CLAIM_WORDS * agents)?;
    // A block has at most 16 stripes.
    let blocks =
        lengths(stream, graph, agents * (agents * graph.words() + 17 * CLAIM_WORDS), true)?;
    let stripes = blocks.columns[0].len().div_ceil(STRIPE);
    let claims = stream.scratch(stripes * agents * CLAIM_WORDS)?;
    let start: Vec<_> =
        floors.iter().map(|&payment| Claim { payment, pusher: NONE, padding: 0 }).collect();
    let paid = stream.upload(&start)?;
    // Padded to whole claims, as the two are read back together.
    let mut everyone = vec![0u32; agents.div_ceil(32).next_multiple_of(CLAIM_WORDS)];
    (0..agents).for_each(|agent| everyone[agent / 32] |= 1 << (agent % 32));
    let raised = stream.upload(&everyone)?;

    let mut rounds = ROUNDS[0];
    loop {
        for round in 0..rounds {
            for (rows, columns, block) in blocks.iter() {
                let parameters = [
                    rows.len(),
                    columns.len(),
                    rows.start,
                    columns.start,
                    agents,
                    blocks.words - 1,
                ];
                // Only the very first round reads every length.
                let paced = if (round, rounds) == (0, ROUNDS[0]) {
                    stream.looping(STRIPE)
                } else {
                    stream.looping_at_most(STRIPE)
                };
                let invocations = rows.len() * columns.len().div_ceil(STRIPE);
                paced.each(
                    &BELLMAN_FORD_CLAIMS,
                    invocations,
                    &parameters,
                    &[block, &paid, &raised, &claims],
                )?;
            }
            stream.each(
                &BELLMAN_FORD_RAISE,
                agents,
                &[agents, stripes],
                &[&claims, &paid, &raised],
            )?;
        }
        let read: Vec<Claim> = stream.read_all([&paid, &raised])?;
        let (paid, raised) = read.split_at(agents);
        // Any cycle among the pushers is a positive one, and one forms within n rounds if it can.
        if find_cycle(&paid.iter().map(|claim| claim.pusher).collect::<Vec<_>>()).is_some() {
            return Ok(None);
        }
        if bytemuck::cast_slice::<Claim, u32>(raised).iter().all(|&bits| bits == 0) {
            return Ok(Some(paid.iter().map(|claim| claim.payment).collect()));
        }
        rounds = ROUNDS[1].min(2 * rounds);
    }
}

// Half a Bellman-Ford round, on one block: the most that each agent can claim on account of a stripe
// of others. Only those who were raised in the last round matter. The block lies column by column,
// so neighbouring invocations read neighbouring lengths.

struct Params { rows: u32, width: u32, first_agent: u32, first_other: u32, agents: u32, wide: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> lengths: array<u32>;
@group(0) @binding(2) var<storage> paid: array<Claim>;
// A bit for each agent.
@group(0) @binding(3) var<storage> raised: array<u32>;
// Indexed [stripe of a block][agent]. Each block adds to what those on its left found.
@group(0) @binding(4) var<storage, read_write> claims: array<Claim>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    let row = index % params.rows;
    let stripe = index / params.rows;
    if stripe * STRIPE >= params.width {
        return;
    }
    let at = stripe * params.agents + params.first_agent + row;
    var best = Claim();
    if params.first_other != 0u {
        best = claims[at];
    }
    for (var start = stripe * STRIPE; start < min((stripe + 1u) * STRIPE, params.width); start += 32u) {
        for (var bits = raised[(params.first_other + start) / 32u]; bits != 0u; bits &= bits - 1u) {
            let column = start + firstTrailingBit(bits);
            let other = params.first_other + column;
            let needed = subtract(paid[other].payment, length_at(column * params.rows + row));
            if !is_negative(needed) {
                best = higher(best, Claim(needed, other, 0u));
            }
        }
    }
    claims[at] = best;
}

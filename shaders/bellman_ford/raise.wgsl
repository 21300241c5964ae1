// The other half of a round: raises each payment to its highest claim.

struct Params { agents: u32, stripes: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> claims: array<Claim>;
@group(0) @binding(2) var<storage, read_write> paid: array<Claim>;
@group(0) @binding(3) var<storage, read_write> raised: array<atomic<u32>>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let agent = invocation_index(grid, lane);
    if agent >= params.agents {
        return;
    }
    let before = paid[agent];
    var best = before;
    for (var stripe = 0u; stripe < params.stripes; stripe++) {
        best = higher(best, claims[stripe * params.agents + agent]);
    }
    paid[agent] = best;
    let bit = 1u << (agent % 32u);
    if less(before.payment, best.payment) {
        atomicOr(&raised[agent / 32u], bit);
    } else {
        atomicAnd(&raised[agent / 32u], ~bit);
    }
}

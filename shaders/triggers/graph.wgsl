// Builds the graph with one vertex a rule, 32 edges an invocation. An edge says that one rule
// fires another. The last vertex stands for the start, and fires what the plain payments do.

struct Params { rules: u32, stride: u32, agents: u32, wide: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> lengths: array<u32>;
@group(0) @binding(2) var<storage> payments: array<Wide>;
@group(0) @binding(3) var<storage> triggers: array<Trigger>;
@group(0) @binding(4) var<storage, read_write> edges: array<u32>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    let source = index / params.stride;
    if source > params.rules {
        return;
    }
    let cause = triggers[min(source, params.rules - 1u)];
    let start = index % params.stride * 32u;
    var word = 0u;
    for (var rule = start; rule < min(start + 32u, params.rules); rule++) {
        let effect = triggers[rule];
        var forced = payments[effect.agent];
        if source < params.rules {
            forced = subtract(cause.demands, length_at(effect.agent * params.agents + cause.other));
        }
        word |= u32(!is_negative(subtract(forced, effect.reaches))) << (rule - start);
    }
    if source / 32u == start / 32u {
        word |= 1u << (source % 32u);
    }
    edges[index] = word;
}

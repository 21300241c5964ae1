// Builds the graph with one vertex a rule, 32 edges an invocation. An edge says that one rule
// fires another. The last vertex stands for the start, and fires what the plain payments do.
// A dispatch adds the edges that one block of path lengths decides.

struct Params { rules: u32, stride: u32, first_agent: u32, rows: u32, first_other: u32, width: u32, wide: u32 }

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
    let column = cause.other - params.first_other;
    let is_elsewhere = source < params.rules && column >= params.width;
    if is_elsewhere && !in_full() {
        return;
    }
    var word = edges[index];
    for (var rule = start; rule < min(start + 32u, params.rules); rule++) {
        let effect = triggers[rule];
        let row = effect.agent - params.first_agent;
        if row >= params.rows && !in_full() {
            continue;
        }
        var forced = payments[effect.agent];
        if source < params.rules {
            forced = subtract(cause.demands, length_at(min(row, params.rows - 1u) * params.width + min(column, params.width - 1u)));
        }
        let fires = !is_negative(subtract(forced, effect.reaches));
        word |= u32(fires && !is_elsewhere && row < params.rows) << (rule - start);
    }
    if source / 32u == start / 32u {
        word |= 1u << (source % 32u);
    }
    edges[index] = word;
}

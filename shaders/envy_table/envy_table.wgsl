// One summary for each agent and each piece of a bundle. Every value is read once.

struct Params { rows: u32, pieces: u32, bundles: u32, first_row: u32, width: u32, first_good: u32, measure: u32, bit: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> values: array<u32>;
@group(0) @binding(2) var<storage> segments: array<vec2u>;
@group(0) @binding(3) var<storage> cutoffs: array<u32>;
@group(0) @binding(4) var<storage, read_write> summaries: array<Summary>;
@group(0) @binding(5) var<storage> members: array<u32>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    let row = index / params.pieces;
    if row >= params.rows {
        return;
    }
    let piece = locate(index % params.pieces, params.bundles);
    var cutoff = 0u;
    if params.measure == 1u || params.measure == 2u {
        cutoff = cutoffs[row * params.bundles + piece.segment];
    }
    let origin = (params.first_row + row) * params.width - params.first_good;
    var summary = EMPTY;
    for (var at = piece.start; at < piece.end; at += piece.stride) {
        let good = members[at];
        summary = merge(summary, single(measured(values[origin + good], params.measure, cutoff, params.bit), good));
    }
    summaries[index] = summary;
}

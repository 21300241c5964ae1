// Higher levels of a segmented reduction: merges the summaries of pieces, in each of many rows.

struct Params { rows: u32, pieces: u32, segments: u32, parts: u32, accumulate: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> parts: array<Summary>;
@group(0) @binding(2) var<storage> segments: array<vec2u>;
@group(0) @binding(3) var<storage, read_write> summaries: array<Summary>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    let row = index / params.pieces;
    if row >= params.rows {
        return;
    }
    let piece = locate(index % params.pieces, params.segments);
    var summary = EMPTY;
    if params.accumulate != 0u {
        summary = summaries[index];
    }
    for (var at = piece.start; at < piece.end; at += piece.stride) {
        summary = merge(summary, parts[row * params.parts + at]);
    }
    summaries[index] = summary;
}

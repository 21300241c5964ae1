// First level of a segmented reduction: one summary for each piece of the values.

struct Params { pieces: u32, segments: u32, first_position: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> values: array<u32>;
@group(0) @binding(2) var<storage> segments: array<vec2u>;
@group(0) @binding(3) var<storage, read_write> summaries: array<Summary>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    if index >= params.pieces {
        return;
    }
    let piece = locate(index, params.segments);
    var summary = EMPTY;
    for (var at = piece.start; at < piece.end; at += piece.stride) {
        summary = merge(summary, single(values[at], params.first_position + at));
    }
    summaries[index] = summary;
}

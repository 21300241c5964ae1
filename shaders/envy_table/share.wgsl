// What proportionality needs, for each agent and each piece of its row: the sum over all copies,
// and the largest value among the goods that the agent does not hold.

struct Params { rows: u32, pieces: u32, segments: u32, first_row: u32, width: u32, has_copies: u32, measure: u32, bit: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> values: array<u32>;
@group(0) @binding(2) var<storage> segments: array<vec2u>;
@group(0) @binding(3) var<storage> cutoffs: array<u32>;
@group(0) @binding(4) var<storage, read_write> summaries: array<Summary>;
@group(0) @binding(5) var<storage> copies: array<u32>;
// One bit for each cell of `values`.
@group(0) @binding(6) var<storage> held: array<u32>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    let row = index / params.pieces;
    if row >= params.rows {
        return;
    }
    let piece = locate(index % params.pieces, params.segments);
    var cutoff = 0u;
    if params.measure != 0u {
        cutoff = cutoffs[row];
    }
    var summary = EMPTY;
    for (var at = piece.start; at < piece.end; at += piece.stride) {
        let cell = (params.first_row + row) * params.width + at;
        var value = values[cell];
        var part = widen(measured(value, params.measure, cutoff, params.bit));
        if params.has_copies != 0u {
            part = multiply(part.x, copies[at]);
            value *= u32(copies[at] != 0u);
        }
        summary.sum = add(summary.sum, part);
        if value > summary.largest && ((held[cell / 32u] >> (cell % 32u)) & 1u) == 0u {
            summary.largest = value;
        }
    }
    summaries[index] = summary;
}

// For each good and each band of agents, the highest value and the first agent who has it.
// Neighbouring invocations walk down neighbouring columns.

// The goods are `width` columns from `first_good` on, in a tile of `pitch` columns.
struct Params { rows: u32, width: u32, band_rows: u32, first_agent: u32, first_good: u32, pitch: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> values: array<u32>;
@group(0) @binding(2) var<storage, read_write> bids: array<vec2u>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    let start = index / params.width * params.band_rows;
    if start >= params.rows {
        return;
    }
    var best = vec2u(0u, NONE);
    for (var row = start; row < min(start + params.band_rows, params.rows); row++) {
        let value = values[row * params.pitch + params.first_good + index % params.width];
        if value > best.x {
            best = vec2u(value, params.first_agent + row);
        }
    }
    bids[index] = best;
}

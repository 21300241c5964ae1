// Turns each tile's count of a digit into the count in all earlier tiles. One workgroup a digit.

struct Params { tiles: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> counts: array<u32>;
@group(0) @binding(2) var<storage, read_write> totals: array<u32>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let digit = group_index(grid);
    let each = div_ceil(params.tiles, GROUP);
    let start = digit * params.tiles + lane * each;
    let end = min(start + each, (digit + 1u) * params.tiles);
    var own = 0u;
    for (var at = start; at < end; at++) {
        own += counts[at];
    }
    var earlier = group_scan(lane, Running(own, 0u, 0u)).low;
    for (var at = start; at < end; at++) {
        let count = counts[at];
        counts[at] = earlier;
        earlier += count;
    }
    if lane == GROUP - 1u {
        totals[digit] = earlier;
    }
}

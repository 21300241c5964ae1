// Adds up the bids on one block of listed pairs: a segmented sum. The host has cut the rows into
// pieces of bounded length, so a long row is no more work for one invocation than a short one. Each
// piece is dealt out to `lanes` invocations in turn, which read neighbouring words.

struct Params { stage: Stage, count: u32, lanes: u32, has_caps: u32 }

@group(0) @binding(0) var<uniform> params: Params;
// Each piece's row and its first pair. It ends where the next begins.
@group(0) @binding(1) var<storage> pieces: array<vec2u>;
@group(0) @binding(2) var<storage> others: array<u32>;
@group(0) @binding(3) var<storage> values: array<u32>;
@group(0) @binding(4) var<storage> caps: array<u32>;
@group(0) @binding(5) var<storage> own_levels: array<i32>;
@group(0) @binding(6) var<storage> other_levels: array<i32>;
@group(0) @binding(7) var<storage, read_write> bids: array<atomic<i32>>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    let piece = index / params.lanes;
    if piece >= params.count {
        return;
    }
    let row = pieces[piece].x;
    let level = own_levels[row];
    let end = pieces[piece + 1u].y;
    var sum = vec3i(0);
    for (var pair = pieces[piece].y + index % params.lanes; pair < end; pair += params.lanes) {
        var cap = params.stage.cap;
        if params.has_caps != 0u {
            cap = caps[pair];
        }
        sum += bid_on(values[pair], level + other_levels[others[pair]], cap);
    }
    add_bids(row, sum);
}

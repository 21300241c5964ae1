// Adds up the bids on one tile, by agent or by good. Each row, or each column, is dealt out to
// `stride` invocations in turn, so that neighbouring invocations read neighbouring values.

struct Params {
    rows: u32, width: u32, first_agent: u32, first_good: u32,
    up: u32, down: u32, width_bits: u32, share_bits: u32,
    by_good: u32, stride: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> values: array<u32>;
@group(0) @binding(2) var<storage> margins: array<i32>;
@group(0) @binding(3) var<storage> prices: array<i32>;
// For each trader, its shares, those of its partial bids, and the number of those.
@group(0) @binding(4) var<storage, read_write> bids: array<atomic<i32>>;

// The share halves with each width of shortfall, and falls in a straight line in between.
fn bid_on(value: u32, levels: i32) -> vec3i {
    let out_of_reach = i32((params.share_bits + 1u) << params.width_bits);
    let shortfall = clamp(levels - i32((value << params.up) >> params.down), 0, out_of_reach);
    let halvings = u32(shortfall) << (27u - params.width_bits);
    let between = (0x10000000u - (halvings & 0x7ffffffu)) >> (28u - params.share_bits);
    let shares = i32(between >> (halvings >> 27u));
    let responsive = select(0, shares, shortfall > 0);
    return vec3i(shares, responsive, i32(responsive > 0));
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    var sum = vec3i(0);
    var trader: u32;
    if params.by_good != 0u {
        let column = index % params.width;
        let start = index / params.width;
        if start >= params.stride {
            return;
        }
        trader = params.first_good + column;
        let price = prices[trader];
        for (var row = start; row < params.rows; row += params.stride) {
            sum += bid_on(values[row * params.width + column], price + margins[params.first_agent + row]);
        }
    } else {
        let row = index / params.stride;
        if row >= params.rows {
            return;
        }
        trader = params.first_agent + row;
        let margin = margins[trader];
        for (var column = index % params.stride; column < params.width; column += params.stride) {
            sum += bid_on(values[row * params.width + column], margin + prices[params.first_good + column]);
        }
    }
    if sum.x != 0 {
        atomicAdd(&bids[3u * trader], sum.x);
        atomicAdd(&bids[3u * trader + 1u], sum.y);
        atomicAdd(&bids[3u * trader + 2u], sum.z);
    }
}

// Adds up the bids on one tile, by agent or by good. Each row, or each column, is dealt out to
// `stride` invocations in turn, so that neighbouring invocations read neighbouring values.

struct Params {
    stage: Stage,
    rows: u32, width: u32, first_agent: u32, first_good: u32,
    by_good: u32, stride: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> values: array<u32>;
@group(0) @binding(2) var<storage> margins: array<i32>;
@group(0) @binding(3) var<storage> prices: array<i32>;
@group(0) @binding(4) var<storage, read_write> bids: array<atomic<i32>>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    let cap = params.stage.cap;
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
            sum += bid_on(values[row * params.width + column], price + margins[params.first_agent + row], cap);
        }
    } else {
        let row = index / params.stride;
        if row >= params.rows {
            return;
        }
        trader = params.first_agent + row;
        let margin = margins[trader];
        for (var column = index % params.stride; column < params.width; column += params.stride) {
            sum += bid_on(values[row * params.width + column], margin + prices[params.first_good + column], cap);
        }
    }
    add_bids(trader, sum);
}

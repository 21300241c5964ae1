// For each good, the highest bid, or in a second pass the sum of the bids' weights. A column is
// dealt out in turn to invocations that take at most `run` agents each. So neighbouring invocations
// read neighbouring values, however short the rows.

struct Params { rows: u32, width: u32, doublings: u32, run: u32, weighs: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> values: array<u32>;
@group(0) @binding(2) var<storage> bidders: array<Bidder>;
// Each good's price, and then its sum of weights.
@group(0) @binding(3) var<storage, read_write> tallies: array<atomic<u32>>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    let good = index % params.width;
    let start = index / params.width;
    let stride = div_ceil(params.rows, params.run);
    if start >= stride {
        return;
    }
    if params.weighs == 0u {
        var highest = 0u;
        for (var row = start; row < params.rows; row += stride) {
            highest = max(highest, bid(bidders[row], values[row * params.width + good]));
        }
        atomicMax(&tallies[2u * good], highest);
        return;
    }
    let price = atomicLoad(&tallies[2u * good]);
    var weights = 0u;
    for (var row = start; row < params.rows; row += stride) {
        weights += weight(bid(bidders[row], values[row * params.width + good]), price, params.doublings);
    }
    if weights != 0u {
        atomicAdd(&tallies[2u * good + 1u], weights);
    }
}

// For each agent, what its parts of the goods are worth. A team of `lanes` invocations reads a
// stretch of a row side by side, `run` values each.

struct Params { rows: u32, width: u32, doublings: u32, run: u32, lanes: u32, per_row: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> values: array<u32>;
@group(0) @binding(2) var<storage> bidders: array<Bidder>;
// Each good's price, and its sum of weights.
@group(0) @binding(3) var<storage> tallies: array<vec2u>;
// Each agent's low word, and then its high word.
@group(0) @binding(4) var<storage, read_write> utilities: array<atomic<u32>>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    let row = index / params.per_row;
    if row >= params.rows {
        return;
    }
    let bidder = bidders[row];
    let place = index % params.per_row;
    let stretch = params.lanes * params.run;
    let start = place / params.lanes * stretch;
    let end = min(start + stretch, params.width);
    var sum = widen(0u);
    for (var good = start + place % params.lanes; good < end; good += params.lanes) {
        let value = values[row * params.width + good];
        let tally = tallies[good];
        let power = weight(bid(bidder, value), tally.x, params.doublings);
        if power != 0u {
            sum = add(sum, widen(worth(value << bidder.shift, power, portion(tally.y))));
        }
    }
    if any(sum != widen(0u)) {
        let before = atomicAdd(&utilities[2u * row], sum.x);
        atomicAdd(&utilities[2u * row + 1u], sum.y + u32(before + sum.x < before));
    }
}

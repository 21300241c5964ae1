// Folds the bands of one tile into each good's best bid so far. Earlier agents keep a tie.

struct Params { bands: u32, width: u32, accumulate: u32, first_good: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> bids: array<vec2u>;
@group(0) @binding(2) var<storage, read_write> highest: array<u32>;
@group(0) @binding(3) var<storage, read_write> bidders: array<u32>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let good = invocation_index(grid, lane);
    if good >= params.width {
        return;
    }
    let at = params.first_good + good;
    var best = vec2u(0u, NONE);
    if params.accumulate != 0u {
        best = vec2u(highest[at], bidders[at]);
    }
    for (var band = 0u; band < params.bands; band++) {
        let bid = bids[band * params.width + good];
        best = select(best, bid, bid.x > best.x);
    }
    highest[at] = best.x;
    bidders[at] = best.y;
}

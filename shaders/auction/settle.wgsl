// Moves each trader of one side by Newton's step, and clears its bids for the next round.

struct Params { count: u32, width_bits: u32, share_bits: u32, round_index: u32, is_floored: u32 }

@group(0) @binding(0) var<uniform> params: Params;
// The fewest and the most pairs.
@group(0) @binding(1) var<storage> limits: array<vec2i>;
@group(0) @binding(2) var<storage, read_write> bids: array<Bids>;
@group(0) @binding(3) var<storage, read_write> traders: array<Trader>;
@group(0) @binding(4) var<storage, read_write> levels: array<i32>;
@group(0) @binding(5) var<storage, read_write> floors: array<Floor>;

fn aiming_at(pairs: i32, level: i32, bid: Bids) -> i32 {
    let mark = pairs << params.share_bits;
    // The slope is taken halfway to the mark, which is at so many 16ths of the bids.
    let halfway = 8 + min(quotient(mark, bid.shares >> 3u), 24);
    let slope = (bid.responsive >> 5u) * halfway / (369 / 2);
    return moved(level, clamp(quotient(bid.shares - mark, slope), -512, 512), params.width_bits);
}

fn count_towards_floor(trader: Trader, limit: vec2i, floor_level: i32) {
    let record = &floors[params.round_index];
    if floor_level <= trader.lowest {
        atomicAdd(&(*record).pairs, limit.y);
    } else if floor_level >= trader.highest {
        atomicAdd(&(*record).pairs, limit.x);
    } else {
        let fine = trader.bids.shares >> (params.share_bits - FLOOR_BITS);
        atomicAdd(&(*record).pairs, fine >> FLOOR_BITS);
        atomicAdd(&(*record).fractions, fine & ((1i << FLOOR_BITS) - 1));
        atomicAdd(&(*record).responsive, trader.bids.responsive >> (params.share_bits - FLOOR_BITS));
    }
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    if index >= params.count {
        return;
    }
    let limit = limits[index];
    let bid = bids[index];
    let lowest = aiming_at(limit.y, levels[index], bid);
    let highest = max(aiming_at(limit.x, levels[index], bid), lowest);
    let trader = Trader(lowest, select(HIGHEST, highest, limit.x > 0), bid);
    let floor_level = atomicLoad(&floors[params.round_index].level);
    traders[index] = trader;
    levels[index] = level_of(trader, floor_level);
    bids[index] = Bids(0, 0, 0);
    if params.is_floored != 0u {
        count_towards_floor(trader, limit, floor_level);
    }
}

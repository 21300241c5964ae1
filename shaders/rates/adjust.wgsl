// Moves each agent's level toward spending what is due, and clears its sum for the next round.

const FIRST_WITH_MOMENTUM = 3u;

struct Params { agents: u32, doublings: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> bidders: array<Bidder>;
@group(0) @binding(2) var<storage, read_write> utilities: array<Wide>;

fn wide_log(value: Wide) -> u32 {
    if value.y == 0u {
        return fixed_log(value.x);
    }
    let zeros = countLeadingZeros(value.y);
    // In two shifts, as one of 32 places would be taken for none.
    return fixed_log((value.y << zeros) | ((value.x >> 1u) >> (31u - zeros))) + (32u - zeros) * ONE;
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let agent = invocation_index(grid, lane);
    if agent >= params.agents || bidders[agent].due == 0u {
        return;
    }
    var bidder = bidders[agent];
    let lack = i32(bidder.due) - i32(bidder.level + wide_log(utilities[agent]));
    let repeated = select(bidder.nudge - (bidder.nudge >> 2u), 0, params.doublings < FIRST_WITH_MOMENTUM);
    bidder.nudge = (clamp(lack, -2 * i32(ONE), 2 * i32(ONE)) >> params.doublings) + repeated;
    bidder.level = clamp(u32(i32(bidder.level) + bidder.nudge), MIDDLE / 2u, MIDDLE / 2u * 3u);
    bidders[agent] = bidder;
    utilities[agent] = widen(0u);
}

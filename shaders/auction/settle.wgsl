// Moves each set at one depth of one side by Newton's step, passes its bids up to the set that holds
// it or to the floor, and clears them for the next round.

struct Params { stage: Stage, count: u32, side: u32, round_index: u32, depth: u32, moves_floor: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> nodes: array<Node>;
@group(0) @binding(2) var<storage, read_write> bids: array<atomic<i32>>;
@group(0) @binding(3) var<storage, read_write> traders: array<Trader>;
@group(0) @binding(4) var<storage, read_write> levels: array<i32>;
@group(0) @binding(5) var<storage, read_write> floors: array<Floor>;

fn aiming_at(mark: i32, level: i32, trader: Trader) -> i32 {
    let miss = trader.shares - mark;
    if params.stage.cap != 0u {
        return relaxed(level, miss, u32(trader.responsive), trader.radius);
    }
    // The slope is taken halfway to the mark, which is at so many 16ths of the bids.
    // The step is 1.75 times Newton's, or prices as a whole would lag behind the width.
    let halfway = 8 + min(quotient(mark, trader.shares >> 3u), 24);
    return moved(level, quotient(miss, quotient((trader.responsive >> 5u) * halfway, E_FOLD * 7 / 8)));
}

// The shares that a set expects while the one that holds it is at a level, and their response.
fn passed_up(trader: Trader, marks: vec2i, below: i32) -> vec2i {
    if below <= trader.lowest {
        return vec2i(marks.y, 0);
    }
    return select(vec2i(trader.shares, trader.responsive), vec2i(marks.x, 0), below >= trader.highest);
}

fn count_towards_floor(passed: vec2i, signum: i32) {
    let record = &floors[params.round_index];
    let bits = params.stage.share_bits;
    let fine = (passed + ((1i << bits) >> (FLOOR_BITS + 1u))) >> vec2u(bits - FLOOR_BITS);
    atomicAdd(&(*record).pairs, signum * (fine.x >> FLOOR_BITS));
    if passed.y != 0 || (fine.x & 0xff) != 0 {
        atomicAdd(&(*record).fractions, signum * (fine.x & 0xff));
        atomicAdd(&(*record).responsive, u32(fine.y));
    }
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    if index >= params.count || nodes[index].depth != params.depth {
        return;
    }
    let node = nodes[index];
    let marks = vec2i(node.least, node.most) << vec2u(params.stage.share_bits);
    var trader = traders[index];
    trader.shares = atomicExchange(&bids[3u * index], 0);
    trader.responsive = atomicExchange(&bids[3u * index + 1u], 0);
    trader.count = atomicExchange(&bids[3u * index + 2u], 0);
    if params.stage.cap != 0u {
        let is_low = marks.x > 0 && trader.shares - marks.x < marks.y - trader.shares;
        trader.radius = adapted(trader.radius, trader.shares - select(marks.y, marks.x, is_low));
    }
    trader.lowest = aiming_at(marks.y, levels[index], trader);
    trader.highest = select(HIGHEST, max(aiming_at(marks.x, levels[index], trader), trader.lowest), marks.x > 0);
    let floor_level = side_sign() * atomicLoad(&floors[params.round_index].level);
    // Pairs at 0 make up what an inner set of the agents lacks at the floor.
    if params.stage.has_zeros != 0u && params.side == 0u && node.parent != NONE && trader.highest < floor_level {
        trader.lowest = floor_level;
        trader.highest = floor_level;
        count_towards_floor(vec2i(max(marks.x - trader.shares, 0), trader.responsive), 1);
    }
    traders[index] = trader;
    if node.parent != NONE {
        add_bids(node.parent, vec3i(passed_up(trader, marks, levels[node.parent]), 0));
        return;
    }
    levels[index] = clamp(floor_level, trader.lowest, trader.highest);
    if params.moves_floor != 0u {
        count_towards_floor(passed_up(trader, marks, floor_level), side_sign());
    }
}

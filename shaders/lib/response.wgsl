// How a pair bids in the auction. `kernels/auction/response.rs` explains the two responses.

struct Stage {
    up: u32, down: u32, width_bits: u32, share_bits: u32,
    longest_step: i32, is_opening: u32, cap: u32, unit_bits: u32,
    factor: u32, zero: i32, has_zeros: u32, padding: u32,
}

// The share halves with each width of shortfall, and falls in a straight line in between.
fn halving(shortfall: i32) -> vec2i {
    let stage = params.stage;
    let within = clamp(shortfall, 0, i32((stage.share_bits + 1u) << stage.width_bits));
    let halvings = u32(within) << (27u - stage.width_bits);
    let between = (0x10000000u - (halvings & 0x7ffffffu)) >> (28u - stage.share_bits);
    let shares = i32(between >> (halvings >> 27u));
    return vec2i(shares, select(0, shares, within > 0));
}

// The share rises in a straight line with the surplus, the slower the higher the value.
fn ramp(shortfall: i32, value: i32, cap: u32) -> vec2i {
    let stage = params.stage;
    if shortfall >= 0 || value == 0 {
        return vec2i(0);
    }
    let own = ((u32(max(value - stage.zero, 0)) >> 10u) * stage.factor) >> 15u;
    let width = max(own, 1u << (stage.width_bits - stage.unit_bits - 5u));
    let slope = (0x4000000u + (width >> 1u)) / width;
    let rise = min(u32(-shortfall) >> stage.unit_bits, width << 5u) * slope;
    let shares = (rise + (1u << (30u - stage.share_bits))) >> (31u - stage.share_bits);
    return vec2i(vec2u(min(shares, cap), select(0u, slope >> (19u - stage.share_bits), shares < cap)));
}

// The shares, how they respond to a move, and whether they do.
fn bid_on(value: u32, levels: i32, cap: u32) -> vec3i {
    let scaled = i32((value << params.stage.up) >> params.stage.down);
    var bid: vec2i;
    if params.stage.cap == 0u {
        bid = halving(levels - scaled);
    } else {
        bid = ramp(levels - scaled, scaled, cap);
    }
    return vec3i(bid, i32(bid.y > 0));
}

// The arithmetic of one bid, on logarithms in fixed point. `src/kernels/rates/fixed.rs` has the
// same, function for function, and explains it.

const ONE = 0x400000u;
const MIDDLE = 0x40000000u;
const HALVINGS = 12u;

struct Bidder { level: u32, shift: u32, due: u32, nudge: i32 }

fn fixed_log(value: u32) -> u32 {
    let zeros = countLeadingZeros(value | 1u);
    let part = ((value << zeros) >> 15u) & 0xffffu;
    var bend = 9589u - ((part * 2884u) >> 16u);
    bend = 17435u - ((part * bend) >> 16u);
    bend = 28950u - ((part * bend) >> 16u);
    return (31u - zeros) * ONE + (part << 6u) + ((((part * (0x10000u - part)) >> 16u) * bend) >> 10u);
}

fn bid(bidder: Bidder, value: u32) -> u32 {
    return select(bidder.level + fixed_log(value) + bidder.shift * ONE, 0u, value == 0u);
}

fn weight(offered: u32, price: u32, doublings: u32) -> u32 {
    let gap = min(price - offered, (HALVINGS * ONE) >> doublings) << doublings;
    let power = (2u * ONE - gap % ONE) >> (11u + gap / ONE);
    return select(power, 0u, offered == 0u || gap == HALVINGS * ONE);
}

fn portion(weights: u32) -> u32 {
    return 0xffffffffu / max(weights, 1u);
}

fn worth(value: u32, power: u32, part: u32) -> u32 {
    return (value >> 16u) * ((power * part) >> 16u);
}

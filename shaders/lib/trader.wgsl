// An agent or a good in the auction, as the host lays it out.

const HIGHEST = 0x20000000;
const FLOOR_BITS = 6u;

struct Bids { shares: i32, responsive: i32, count: i32 }

struct Trader { lowest: i32, highest: i32, bids: Bids }

// The floor during one round, and the pairs that its side expects there.
struct Floor { level: atomic<i32>, pairs: atomic<i32>, fractions: atomic<i32>, responsive: atomic<i32> }

// A level after a step of so many 256ths of the width. A step of 369 scales bids by e.
fn moved(level: i32, stride: i32, width_bits: u32) -> i32 {
    return clamp(level + ((stride * (1i << width_bits)) >> 8u), -HIGHEST, HIGHEST);
}

// Rounds towards zero. Some drivers leave the division of a negative number undefined.
fn quotient(top: i32, bottom: i32) -> i32 {
    return sign(top) * i32(u32(abs(top)) / u32(max(bottom, 1)));
}

fn level_of(trader: Trader, floor_level: i32) -> i32 {
    return max(min(floor_level, trader.highest), trader.lowest);
}

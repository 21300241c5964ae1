// A set of pairs in the auction, as the host lays it out, and the steps that move its level.

const HIGHEST = 0x20000000;
const FLOOR_BITS = 8u;
// A step of so many 256ths of the width scales bids by e.
const E_FOLD = 369;
const OVER_RELAXED = 6144;

struct Node { least: i32, most: i32, parent: u32, depth: u32 }

struct Trader { lowest: i32, highest: i32, radius: i32, shares: i32, responsive: i32, count: i32 }

// The goods' floor during one round, and the pairs that they expect there beyond the agents'.
struct Floor {
    level: atomic<i32>, radius: atomic<i32>,
    pairs: atomic<i32>, fractions: atomic<i32>, responsive: atomic<u32>,
}

// Rounds towards zero. Some drivers leave the division of a negative number undefined.
fn quotient(top: i32, bottom: i32) -> i32 {
    return sign(top) * i32(u32(abs(top)) / u32(max(bottom, 1)));
}

// miss * factor / slope, from the leading 18 bits of the miss.
fn ratio(miss: i32, factor: i32, slope: u32) -> i32 {
    let shift = firstLeadingBit(u32(abs(miss)) | 0x20000u) - 17u;
    return sign(miss) * i32((u32(abs(miss)) >> shift) * u32(factor) / max(slope >> shift, 1u));
}

// A level after a step under halving, in 256ths of the width.
fn moved(level: i32, stride: i32) -> i32 {
    let change = (clamp(stride, -512, 512) * (1i << params.stage.width_bits)) >> 8u;
    return clamp(level + change, -HIGHEST, HIGHEST);
}

// A level after a ramp's step.
fn relaxed(level: i32, miss: i32, responsive: u32, radius: i32) -> i32 {
    let longest = abs(radius) >> params.stage.unit_bits;
    let stride = clamp(ratio(miss, OVER_RELAXED, responsive), -longest, longest);
    return clamp(level + stride * (1i << params.stage.unit_bits), -HIGHEST, HIGHEST);
}

// The trust radius halves when the miss changes sign, and else doubles.
fn adapted(radius: i32, miss: i32) -> i32 {
    let wanted = select(abs(radius) >> 1u, 2 * abs(radius), (radius < 0) == (miss < 0));
    let allowed = clamp(wanted, 1i << (params.stage.width_bits - 4u), params.stage.longest_step);
    return select(allowed, -allowed, miss < 0);
}

// The floor under the agents is the negative of the one under the goods.
fn side_sign() -> i32 {
    return 2 * i32(params.side) - 1;
}

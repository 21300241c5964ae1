// One pass of a radix sort of (key, index) pairs, on four bits of the keys.

struct Params { len: u32, tiles: u32, shift: u32 }

const DIGITS = 16u;
// An invocation's count of each digit then fits four bits.
const EACH = 15u;
const TILE = EACH * GROUP;

// The largest keys come first.
fn digit_of(key: u32) -> u32 {
    return (~key >> params.shift) & 15u;
}

// A count of one for `digit`, among sixteen counts of four bits.
fn one_of(digit: u32) -> vec2u {
    let one = 1u << (digit % 8u * 4u);
    return select(vec2u(0u, one), vec2u(one, 0u), digit < 8u);
}

// The counts are added up in eight columns, each a word with two counts of 16 bits.
const COLUMNS = 8u;

fn column_of(digit: u32) -> u32 {
    return digit / 8u * 4u + digit % 4u;
}

fn count_in(column: u32, digit: u32) -> u32 {
    return (column >> ((digit & 4u) * 4u)) & 0xffffu;
}

fn as_column(counts: vec2u, column: u32) -> u32 {
    return (select(counts.y, counts.x, column < 4u) >> (column % 4u * 4u)) & 0x000f000fu;
}

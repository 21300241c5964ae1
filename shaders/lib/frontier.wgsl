// What the passes of the search share. `src/kernels/frontier/gpu.rs` gives their order.

// The workgroups of an indirect dispatch.
struct Launch { groups: u32, y: u32, z: u32 }

// A level of the tree, which the host need not know until the search ends.
struct Level {
    by_child: Launch, by_tile: Launch, by_word: Launch,
    parents: u32,
    // The size of the table in which equal children meet, or 0.
    slots: u32,
    // Over all earlier levels: the parents, the best key that was cut, and whether the effort cut.
    expanded: u32, cut: u32, throttled: u32,
}

// The children that a workgroup selects among.
const EACH = 16u;
const TILE = EACH * GROUP;

// Keys are selected by three digits, the highest first.
const DIGITS = 3u;
const BINS = 2048u;

fn digit_shift(digit: u32) -> u32 {
    return 22u - 11u * digit;
}

// What is known of the best child that is cut: the digits of its key so far, and its rank among
// the children with those digits. If none is cut, both are 0.
struct Pivot { key: u32, rank: u32, kept: u32, alive: u32, throttled: u32 }

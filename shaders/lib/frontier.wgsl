// What the passes of the search share. `src/kernels/frontier/tree.rs` explains the fields.

struct Agent {
    full: u32, floor: u32, room: u32, demand: u32, kind: u32,
    twin: u32, slope: u32, offset: u32, idle_key: u32, slack: u32,
}

// A child's claim on the slot of its hash. The first child's is the largest.
fn claim(id: u32, hash: u32) -> u32 {
    return (~id << 8u) | (hash >> 24u);
}

fn holder_in(word: u32, item: u32) -> u32 {
    return (word >> (item % 4u * 8u)) & 0xffu;
}

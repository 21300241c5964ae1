// Adds 64-bit values to a total of 96 bits. Neighbouring invocations read neighbouring values.

struct Params { len: u32, invocations: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> values: array<Wide>;
@group(0) @binding(2) var<storage, read_write> total: array<atomic<u32>>;

// Returns the carry.
fn add_to_word(word: u32, part: u32) -> u32 {
    return u32(atomicAdd(&total[word], part) + part < part);
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    if index >= params.invocations {
        return;
    }
    var lows = Wide();
    var highs = Wide();
    for (var at = index; at < params.len; at += params.invocations) {
        lows = add(lows, widen(values[at].x));
        highs = add(highs, widen(values[at].y));
    }
    highs = add(highs, widen(lows.y + add_to_word(0u, lows.x)));
    atomicAdd(&total[2], highs.y + add_to_word(1u, highs.x));
}

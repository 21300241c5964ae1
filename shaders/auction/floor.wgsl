// Moves the floor by Newton's step, and with it the levels that rest on it. Every invocation works
// the step out, and the first records it for the next round.

struct Params { count: u32, width_bits: u32, round_index: u32, pairs: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> traders: array<Trader>;
@group(0) @binding(2) var<storage, read_write> levels: array<i32>;
@group(0) @binding(3) var<storage, read_write> floors: array<Floor>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    if index >= params.count {
        return;
    }
    let record = &floors[params.round_index];
    let one = 1i << FLOOR_BITS;
    let whole = clamp(atomicLoad(&(*record).pairs) - i32(params.pairs), -0x800000, 0x800000);
    let miss = clamp(whole * one + atomicLoad(&(*record).fractions), -0x400000, 0x400000);
    let stride = clamp(quotient(miss * 369, atomicLoad(&(*record).responsive)), -512, 512);
    let floor_level = moved(atomicLoad(&(*record).level), stride, params.width_bits);
    levels[index] = level_of(traders[index], floor_level);
    if index == 0u {
        atomicStore(&floors[params.round_index + 1u].level, floor_level);
    }
}

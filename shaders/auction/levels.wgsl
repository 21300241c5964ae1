// Works out the level of each set on one side, from the ranges of the sets that hold it. It may
// first move the floor by Newton's step: every invocation works that out, and the first records it.

struct Params { stage: Stage, count: u32, side: u32, round_index: u32, moves_floor: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> nodes: array<Node>;
@group(0) @binding(2) var<storage> traders: array<Trader>;
@group(0) @binding(3) var<storage, read_write> levels: array<i32>;
@group(0) @binding(4) var<storage, read_write> floors: array<Floor>;

// The next level and radius.
fn moved_floor(level: i32) -> vec2i {
    let record = &floors[params.round_index];
    let whole = clamp(atomicLoad(&(*record).pairs), -0x200000, 0x200000);
    let miss = whole * (1i << FLOOR_BITS) + atomicLoad(&(*record).fractions);
    let responsive = atomicLoad(&(*record).responsive);
    if params.stage.cap == 0u {
        return vec2i(moved(level, ratio(miss, E_FOLD, responsive)), 0);
    }
    let radius = adapted(atomicLoad(&(*record).radius), miss);
    return vec2i(relaxed(level, miss, responsive, radius), radius);
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    if index >= params.count {
        return;
    }
    var floor_level = atomicLoad(&floors[params.round_index].level);
    if params.moves_floor != 0u {
        let next = moved_floor(floor_level);
        floor_level = next.x;
        if index == 0u {
            atomicStore(&floors[params.round_index + 1u].level, next.x);
            atomicStore(&floors[params.round_index + 1u].radius, next.y);
        }
    }
    // A clamp of a clamp is a clamp, so the ranges are combined from the inside out.
    var range = vec2i(-HIGHEST, HIGHEST);
    for (var node = index; node != NONE; node = nodes[node].parent) {
        range = clamp(vec2i(traders[node].lowest, traders[node].highest), range.xx, range.yy);
    }
    levels[index] = clamp(side_sign() * floor_level, range.x, range.y);
}

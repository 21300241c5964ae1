// An agent's least payment is the largest of floor minus path length, over all agents.
// One workgroup takes one row of a block, and raises the payment that earlier blocks gave.

struct Params { rows: u32, width: u32, first_agent: u32, first_other: u32, wide: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> lengths: array<u32>;
@group(0) @binding(2) var<storage> floors: array<Wide>;
@group(0) @binding(3) var<storage, read_write> payments: array<Wide>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let row = group_index(grid);
    if row >= params.rows {
        return;
    }
    var needed = Wide();
    for (var column = lane; column < params.width; column += GROUP) {
        let bound = subtract(floors[params.first_other + column], length_at(row * params.width + column));
        if !is_negative(bound) {
            needed = larger(needed, bound);
        }
    }
    needed = group_largest(lane, needed);
    if lane == 0u {
        payments[params.first_agent + row] = larger(payments[params.first_agent + row], needed);
    }
}

// Elimination leaves an inverse with its rows and columns in pivot order. This puts them back,
// times `scale`. A singular matrix gives zeros.

struct Params { matrices: u32, side: u32, scale: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> cells: array<u32>;
@group(0) @binding(2) var<storage> pivots: array<u32>;
@group(0) @binding(3) var<storage> used: array<u32>;
@group(0) @binding(4) var<storage> determinants: array<u32>;
@group(0) @binding(5) var<storage, read_write> inverses: array<u32>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    let matrix = index / params.side / params.side;
    if matrix >= params.matrices {
        return;
    }
    var value = 0u;
    if determinants[matrix] != 0u {
        let first = matrix * params.side;
        value = cells[(first + pivots[index / params.side]) * params.side + used[first + index % params.side] - 1u];
    }
    inverses[index] = field_multiply(value, params.scale);
}

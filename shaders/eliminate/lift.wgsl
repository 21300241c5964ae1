// Moves a panel's pivot rows out of each matrix, so that the update is one product and a sum.

struct Params { matrices: u32, rows: u32, columns: u32, start: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> cells: array<u32>;
@group(0) @binding(2) var<storage> pivots: array<u32>;
@group(0) @binding(3) var<storage, read_write> lifted: array<u32>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    let column = index % params.columns;
    let source = params.start + index / params.columns % PANEL;
    let matrix = index / params.columns / PANEL;
    if matrix >= params.matrices {
        return;
    }
    var value = 0u;
    if source < params.columns && column - params.start >= PANEL {
        let pivot = pivots[matrix * params.columns + source];
        if pivot != NONE {
            let at = (matrix * params.rows + pivot) * params.columns + column;
            value = cells[at];
            cells[at] = 0u;
        }
    }
    lifted[index] = value;
}

// Makes the two operands of a panel's update, after panel.wgsl. Each matrix has a workgroup for
// every 32 rows, which turns their part of the panel into multipliers. It then has `lifting` more,
// which move the pivot rows out of 32 other columns each, so that the update is a product and a sum.

struct Params { matrices: u32, rows: u32, columns: u32, start: u32, lifting: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> cells: array<u32>;
@group(0) @binding(2) var<storage> pivots: array<u32>;
@group(0) @binding(3) var<storage> used: array<u32>;
@group(0) @binding(4) var<storage> blocks: array<u32>;
@group(0) @binding(5) var<storage, read_write> lifted: array<u32>;

const STRIDE = GROUP / PANEL;

var<workgroup> block: array<u32, PANEL * PANEL>;
var<workgroup> before: array<u32, PANEL * PANEL>;

fn pivot_of(matrix: u32, step: u32) -> u32 {
    if params.start + step < params.columns {
        return pivots[matrix * params.columns + params.start + step];
    }
    return NONE;
}

fn lift(matrix: u32, step: u32, column: u32) {
    let pivot = pivot_of(matrix, step);
    var value = 0u;
    if pivot != NONE && column - params.start >= PANEL {
        let at = (matrix * params.rows + pivot) * params.columns + column;
        value = cells[at];
        cells[at] = 0u;
    }
    lifted[(matrix * PANEL + step) * params.columns + column] = value;
}

fn multiplier(matrix: u32, row: u32, column: u32) -> u32 {
    let own_step = used[matrix * params.rows + row] - 1u - params.start;
    if own_step < PANEL {
        return block[own_step * PANEL + column];
    }
    let own = row % PANEL * PANEL;
    var value = select(0u, before[own + column], pivot_of(matrix, column) == NONE);
    for (var step = 0u; step < PANEL; step++) {
        value = field_subtract(value, field_multiply(before[own + step], block[step * PANEL + column]));
    }
    return value;
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let bands = div_ceil(params.rows, PANEL);
    let matrix = group_index(grid) / (bands + params.lifting);
    let band = group_index(grid) % (bands + params.lifting);
    let column = lane % PANEL;
    if band >= bands {
        let other = (band - bands) * PANEL + column;
        for (var step = lane / PANEL; step < PANEL && other < params.columns; step += STRIDE) {
            lift(matrix, step, other);
        }
        return;
    }
    let origin = matrix * params.rows * params.columns + params.start + column;
    let inside = params.start + column < params.columns;
    for (var at = lane; at < PANEL * PANEL; at += GROUP) {
        let row = band * PANEL + at / PANEL;
        block[at] = blocks[matrix * PANEL * PANEL + at];
        before[at] = 0u;
        if inside && row < params.rows {
            before[at] = cells[origin + row * params.columns];
        }
    }
    workgroupBarrier();
    for (var row = band * PANEL + lane / PANEL; inside && row < min((band + 1u) * PANEL, params.rows); row += STRIDE) {
        cells[origin + row * params.columns] = multiplier(matrix, row, column);
    }
}

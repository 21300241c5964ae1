// Gauss-Jordan steps on one panel of 32 columns, one workgroup a matrix. Each column's pivot is
// its first unused row that is not zero there. Afterwards the panel holds the multipliers that
// eliminate/eliminate.wgsl applies to the other columns.

struct Params { matrices: u32, rows: u32, columns: u32, start: u32, mask_stride: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> cells: array<u32>;
@group(0) @binding(2) var<storage, read_write> pivots: array<u32>;
// For each row, one more than the column that it is the pivot of.
@group(0) @binding(3) var<storage, read_write> used: array<u32>;
@group(0) @binding(4) var<storage, read_write> determinants: array<u32>;
// With a stride other than 0, bit (column, row) says whether that row may be that column's pivot.
@group(0) @binding(5) var<storage> mask: array<u32>;

var<workgroup> chosen: atomic<u32>;
// Unused rows above the pivots: their number gives the sign of the permutation.
var<workgroup> skipped: atomic<u32>;
var<workgroup> pivot_row: array<u32, PANEL>;

fn allowed(row: u32, column: u32) -> bool {
    return params.mask_stride == 0u || ((mask[column * params.mask_stride + row / 32u] >> (row % 32u)) & 1u) != 0u;
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let matrix = group_index(grid);
    if matrix >= params.matrices {
        return;
    }
    let first_row = matrix * params.rows;
    let origin = first_row * params.columns + params.start;
    let width = min(PANEL, params.columns - params.start);
    let own = lane % PANEL;
    var determinant = ONE;
    if lane == 0u {
        atomicStore(&skipped, 0u);
        atomicStore(&chosen, NONE);
    }
    workgroupBarrier();
    for (var step = 0u; step < width; step++) {
        for (var row = lane; row < params.rows; row += GROUP) {
            if used[first_row + row] == 0u && cells[origin + row * params.columns + step] != 0u && allowed(row, params.start + step) {
                atomicMin(&chosen, row);
                break;
            }
        }
        workgroupBarrier();
        let pivot = atomicLoad(&chosen);
        if pivot == NONE {
            determinant = 0u;
        } else if lane < width {
            let value = cells[origin + pivot * params.columns + step];
            determinant = field_multiply(determinant, value);
            let entry = select(cells[origin + pivot * params.columns + lane], ONE, lane == step);
            pivot_row[lane] = field_multiply(entry, field_invert(value));
        }
        storageBarrier();
        workgroupBarrier();
        // The pivot's own column holds the factors, so it is rewritten last.
        if pivot != NONE && own < width && own != step {
            for (var row = lane / PANEL; row < params.rows; row += GROUP / PANEL) {
                let at = origin + row * params.columns;
                let reduced = field_subtract(cells[at + own], field_multiply(cells[at + step], pivot_row[own]));
                cells[at + own] = select(reduced, pivot_row[own], row == pivot);
            }
        }
        storageBarrier();
        for (var row = lane; row < params.rows && pivot != NONE; row += GROUP) {
            let at = origin + row * params.columns + step;
            cells[at] = select(field_subtract(0u, field_multiply(cells[at], pivot_row[step])), pivot_row[step], row == pivot);
            if row == pivot {
                used[first_row + row] = params.start + step + 1u;
            } else if row < pivot && used[first_row + row] == 0u {
                atomicAdd(&skipped, 1u);
            }
        }
        if lane == 0u {
            pivots[matrix * params.columns + params.start + step] = pivot;
            atomicStore(&chosen, NONE);
        }
        storageBarrier();
        workgroupBarrier();
    }
    if lane == 0u {
        if params.start != 0u {
            determinant = field_multiply(determinant, determinants[matrix]);
        }
        determinants[matrix] = select(determinant, field_subtract(0u, determinant), atomicLoad(&skipped) % 2u == 1u);
    }
}

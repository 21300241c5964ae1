// Finds the pivots of one panel of 32 columns, and eliminates among the pivot rows alone, in
// workgroup memory. One workgroup a matrix. Each column's pivot is its first unused row that is not
// zero there once the earlier pivots are taken off, which is worked out only for the rows tried.

struct Params { matrices: u32, rows: u32, columns: u32, start: u32, mask_stride: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> cells: array<u32>;
@group(0) @binding(2) var<storage, read_write> pivots: array<u32>;
// For each row, one more than the column that it is the pivot of.
@group(0) @binding(3) var<storage, read_write> used: array<u32>;
@group(0) @binding(4) var<storage, read_write> determinants: array<u32>;
// With a stride other than 0, bit (column, row) says whether that row may be that column's pivot.
@group(0) @binding(5) var<storage> mask: array<u32>;
@group(0) @binding(6) var<storage, read_write> blocks: array<u32>;

// Row s is the pivot row of column s, or zeros. Where a column has a pivot, it holds multipliers.
var<workgroup> block: array<u32, PANEL * PANEL>;
var<workgroup> newcomer: array<u32, PANEL>;
var<workgroup> factors: array<u32, PANEL>;
var<workgroup> chosen: array<atomic<u32>, PANEL>;
// Unused rows above the pivots: their number gives the sign of the permutation.
var<workgroup> skipped: atomic<u32>;

fn allowed(row: u32, column: u32) -> bool {
    return params.mask_stride == 0u || ((mask[column * params.mask_stride + row / 32u] >> (row % 32u)) & 1u) != 0u;
}

// What the first `steps` pivots take off one column of the row whose part of the panel starts `at`.
fn taken_off(at: u32, steps: u32, column: u32) -> u32 {
    var sum = 0u;
    for (var step = 0u; step < steps; step++) {
        sum = field_add(sum, field_multiply(cells[at + step], block[step * PANEL + column]));
    }
    return sum;
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let matrix = group_index(grid);
    let first_row = matrix * params.rows;
    let origin = first_row * params.columns + params.start;
    let width = min(PANEL, params.columns - params.start);
    for (var at = lane; at < PANEL * PANEL; at += GROUP) {
        block[at] = 0u;
    }
    if lane < PANEL {
        atomicStore(&chosen[lane], NONE);
        atomicStore(&skipped, 0u);
    }
    workgroupBarrier();
    var determinant = ONE;
    for (var step = 0u; step < width; step++) {
        for (var row = lane; row < min(params.rows, atomicLoad(&chosen[step])); row += GROUP) {
            if used[first_row + row] == 0u && allowed(row, params.start + step) {
                let at = origin + row * params.columns;
                if cells[at + step] != taken_off(at, step, step) {
                    atomicMin(&chosen[step], row);
                }
            }
        }
        workgroupBarrier();
        let pivot = atomicLoad(&chosen[step]);
        let found = pivot != NONE;
        for (var row = lane; found && row < pivot; row += GROUP) {
            if used[first_row + row] == 0u {
                atomicAdd(&skipped, 1u);
            }
        }
        if found && lane < PANEL {
            let at = origin + pivot * params.columns;
            var entry = 0u;
            if lane < width && (lane >= step || atomicLoad(&chosen[lane]) == NONE) {
                entry = cells[at + lane];
            }
            newcomer[lane] = field_subtract(entry, taken_off(at, step, lane));
            factors[lane] = block[lane * PANEL + step];
        }
        // Each row of `used` is read and written by one invocation.
        if found && lane == pivot % GROUP {
            used[first_row + pivot] = params.start + step + 1u;
        }
        workgroupBarrier();
        if found && lane < PANEL {
            let entry = select(newcomer[lane], ONE, lane == step);
            block[step * PANEL + lane] = field_multiply(entry, field_invert(newcomer[step]));
            determinant = field_multiply(determinant, newcomer[step]);
        }
        determinant = select(0u, determinant, found);
        workgroupBarrier();
        for (var at = lane; found && at < step * PANEL; at += GROUP) {
            let kept = select(block[at], 0u, at % PANEL == step);
            block[at] = field_subtract(kept, field_multiply(factors[at / PANEL], block[step * PANEL + at % PANEL]));
        }
        workgroupBarrier();
    }
    for (var at = lane; at < PANEL * PANEL; at += GROUP) {
        blocks[matrix * PANEL * PANEL + at] = block[at];
    }
    if lane < width {
        pivots[matrix * params.columns + params.start + lane] = atomicLoad(&chosen[lane]);
    }
    if lane == 0u {
        if params.start != 0u {
            determinant = field_multiply(determinant, determinants[matrix]);
        }
        determinants[matrix] = select(determinant, field_subtract(0u, determinant), atomicLoad(&skipped) % 2u == 1u);
    }
}

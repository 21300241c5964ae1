// The bulk of an elimination: adds panel x lifted rows to every column outside the panel.
// A workgroup makes a 64 x 64 tile, and each invocation keeps 4 x 4 unreduced sums in registers.

struct Params { matrices: u32, rows: u32, columns: u32, start: u32, first_column: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> cells: array<u32>;
@group(0) @binding(2) var<storage> lifted: array<u32>;

const TILE = 64u;
const SLAB = 16u;
// The odd pitch spreads writes over the banks.
const PITCH = SLAB + 1u;

var<workgroup> factors: array<vec4u, SLAB * PITCH>;
var<workgroup> entries: array<vec4u, SLAB * PITCH>;

fn factor(matrix: u32, row: u32, step: u32) -> u32 {
    if row < params.rows && params.start + step < params.columns {
        return cells[(matrix * params.rows + row) * params.columns + params.start + step];
    }
    return 0u;
}

fn entry(matrix: u32, step: u32, column: u32) -> u32 {
    return lifted[(matrix * PANEL + step) * params.columns + min(column, params.columns - 1u)];
}

// Keeps the high words below the prime, which is all that the final reduction needs.
fn accumulate(sums: Products, a: u32, b: vec4u) -> Products {
    let products = multiply_four(a, b);
    let low = sums.low + products.low;
    let high = sums.high + products.high + vec4u(low < sums.low);
    return Products(low, min(high, high - PRIME));
}

fn store_row(matrix: u32, row: u32, first: u32, sums: Products) {
    for (var part = 0u; part < 4u; part++) {
        let column = first + part * SLAB;
        if row < params.rows && column < params.columns && column - params.start >= PANEL {
            let at = (matrix * params.rows + row) * params.columns + column;
            cells[at] = field_add(cells[at], field_reduce(Wide(sums.low[part], sums.high[part])));
        }
    }
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let across = div_ceil(params.columns - params.first_column, TILE);
    let down = div_ceil(params.rows, TILE);
    let tile = group_index(grid);
    let matrix = tile / across / down;
    if matrix >= params.matrices {
        return;
    }
    let x = lane % SLAB;
    let y = lane / SLAB;
    let row = tile / across % down * TILE + y * 4u;
    let column = params.first_column + tile % across * TILE + x;

    var sums0 = Products();
    var sums1 = Products();
    var sums2 = Products();
    var sums3 = Products();
    for (var start = 0u; start < PANEL; start += SLAB) {
        factors[x * PITCH + y] = vec4u(
            factor(matrix, row, start + x), factor(matrix, row + 1u, start + x),
            factor(matrix, row + 2u, start + x), factor(matrix, row + 3u, start + x));
        entries[y * PITCH + x] = vec4u(
            entry(matrix, start + y, column), entry(matrix, start + y, column + SLAB),
            entry(matrix, start + y, column + 2u * SLAB), entry(matrix, start + y, column + 3u * SLAB));
        workgroupBarrier();
        for (var step = 0u; step < SLAB; step++) {
            let a = factors[step * PITCH + y];
            let b = entries[step * PITCH + x];
            sums0 = accumulate(sums0, a.x, b);
            sums1 = accumulate(sums1, a.y, b);
            sums2 = accumulate(sums2, a.z, b);
            sums3 = accumulate(sums3, a.w, b);
        }
        workgroupBarrier();
    }
    store_row(matrix, row, column, sums0);
    store_row(matrix, row + 1u, column, sums1);
    store_row(matrix, row + 2u, column, sums2);
    store_row(matrix, row + 3u, column, sums3);
}

// Evaluates the matrix with entries coefficient * z^weight at a run of the roots of unity.

struct Params { matrices: u32, cells: u32, points: u32, first_point: u32 }

@group(0) @binding(0) var<uniform> params: Params;
// (coefficient, weight) for each cell.
@group(0) @binding(1) var<storage> terms: array<vec2u>;
@group(0) @binding(2) var<storage> roots: array<u32>;
@group(0) @binding(3) var<storage, read_write> matrices: array<u32>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    if index < params.matrices * params.cells {
        let term = terms[index % params.cells];
        let point = params.first_point + index / params.cells;
        matrices[index] = field_multiply(term.x, roots[point * term.y % params.points]);
    }
}

// Adds a run of points to each cell's coefficient of the lowest power in
// determinant * z^weight * inverse. It is not zero if the edge is in a minimum matching.

struct Params { matrices: u32, side: u32, points: u32, first_point: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> terms: array<vec2u>;
@group(0) @binding(2) var<storage> roots: array<u32>;
@group(0) @binding(3) var<storage> determinants: array<u32>;
@group(0) @binding(4) var<storage> inverses: array<u32>;
@group(0) @binding(5) var<storage> found: array<u32>;
// Laid out like an inverse, so transposed.
@group(0) @binding(6) var<storage, read_write> coefficients: array<u32>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    let cells = params.side * params.side;
    if index >= cells {
        return;
    }
    let weight = terms[index % params.side * params.side + index / params.side].y;
    let power = (weight + params.points - found[0] % params.points) % params.points;
    var sum = coefficients[index];
    for (var matrix = 0u; matrix < params.matrices; matrix++) {
        let point = params.first_point + matrix;
        let factor = field_multiply(determinants[point], roots[point * power % params.points]);
        sum = field_add(sum, field_multiply(factor, inverses[matrix * cells + index]));
    }
    coefficients[index] = sum;
}

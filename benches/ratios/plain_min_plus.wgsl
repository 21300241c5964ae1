// The min-plus square of a matrix, with one output an invocation: what tiling is measured against.

override SIDE: u32;

@group(0) @binding(0) var<storage> lengths: array<i32>;
@group(0) @binding(1) var<storage, read_write> product: array<i32>;

@compute @workgroup_size(16, 16)
fn main(@builtin(global_invocation_id) cell: vec3u) {
    var best = 0x3fffffff;
    for (var step = 0u; step < SIDE; step++) {
        best = min(best, lengths[cell.y * SIDE + step] + lengths[step * SIDE + cell.x]);
    }
    product[cell.y * SIDE + cell.x] = best;
}

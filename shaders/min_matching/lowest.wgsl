// The inverse transform of the determinants, one workgroup a coefficient. It keeps the lowest
// power that is present, and notes whether any determinant was zero.

struct Params { points: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> determinants: array<u32>;
@group(0) @binding(2) var<storage> roots: array<u32>;
// The lowest power, and whether a matrix was singular.
@group(0) @binding(3) var<storage, read_write> found: array<atomic<u32>>;

var<workgroup> sums: array<u32, GROUP>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let power = group_index(grid);
    if power >= params.points {
        return;
    }
    var sum = 0u;
    let backwards = (params.points - power) % params.points;
    for (var point = lane; point < params.points; point += GROUP) {
        sum = field_add(sum, field_multiply(determinants[point], roots[point * backwards % params.points]));
    }
    sums[lane] = sum;
    workgroupBarrier();
    for (var reach = GROUP / 2u; reach > 0u; reach /= 2u) {
        if lane < reach {
            sums[lane] = field_add(sums[lane], sums[lane + reach]);
        }
        workgroupBarrier();
    }
    if lane == 0u && sums[0] != 0u {
        atomicMin(&found[0], power);
    }
    if lane == 0u && determinants[power] == 0u {
        atomicStore(&found[1], 1u);
    }
}

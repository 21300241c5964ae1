// One squaring of a reflexive bit matrix. A workgroup makes 64 rows by 2,048 columns from slabs
// of 32 rows in workgroup memory, and each invocation keeps 4 rows by 128 columns in registers.

// `stride` counts vectors of 128 bits.
struct Params { vertices: u32, stride: u32, round: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> matrix: array<vec4u>;
@group(0) @binding(2) var<storage, read_write> square: array<vec4u>;
// Word r is set by a change in round r.
@group(0) @binding(3) var<storage, read_write> flags: array<atomic<u32>>;

const ROWS = 64u;
const ACROSS = 16u;
const SLAB = 32u;

var<workgroup> slab: array<vec4u, SLAB * ACROSS>;
var<workgroup> settled: u32;

fn load(row: u32, column: u32) -> vec4u {
    if row < params.vertices && column < params.stride {
        return matrix[row * params.stride + column];
    }
    return vec4u();
}

fn store(row: u32, column: u32, bits: vec4u) -> bool {
    if row >= params.vertices || column >= params.stride {
        return false;
    }
    square[row * params.stride + column] = bits;
    return any(bits != matrix[row * params.stride + column]);
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    // All rounds are queued at once. Those after the fixed point end here.
    if lane == 0u {
        settled = u32(!in_full() && params.round > 0u && atomicLoad(&flags[params.round - 1u]) == 0u);
    }
    if workgroupUniformLoad(&settled) != 0u {
        return;
    }
    let tile = group_index(grid);
    let tiles_across = div_ceil(params.stride, ACROSS);
    let band = lane / ACROSS;
    let row = tile / tiles_across * ROWS + band * 4u;
    let column = tile % tiles_across * ACROSS + lane % ACROSS;

    var bits0 = vec4u();
    var bits1 = vec4u();
    var bits2 = vec4u();
    var bits3 = vec4u();
    for (var word = 0u; word * SLAB < params.vertices; word++) {
        slab[lane] = load(word * SLAB + band, column);
        slab[lane + GROUP] = load(word * SLAB + band + SLAB / 2u, column);
        workgroupBarrier();
        let at = word / 4u;
        let via = vec4u(
            load(row, at)[word % 4u], load(row + 1u, at)[word % 4u],
            load(row + 2u, at)[word % 4u], load(row + 3u, at)[word % 4u]);
        for (var left = select(via.x | via.y | via.z | via.w, NONE, in_full()); left != 0u; left &= left - 1u) {
            let step = firstTrailingBit(left);
            let masks = vec4u() - ((via >> vec4u(step)) & vec4u(1u));
            let onward = slab[step * ACROSS + lane % ACROSS];
            bits0 |= onward & masks.xxxx;
            bits1 |= onward & masks.yyyy;
            bits2 |= onward & masks.zzzz;
            bits3 |= onward & masks.wwww;
        }
        workgroupBarrier();
    }
    let changes = vec4(store(row, column, bits0), store(row + 1u, column, bits1), store(row + 2u, column, bits2), store(row + 3u, column, bits3));
    if any(changes) {
        atomicStore(&flags[params.round], 1u);
    }
}

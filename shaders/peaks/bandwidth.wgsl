// Reads a buffer once, with adjacent invocations on adjacent vectors, and does little else.

struct Params { vectors: u32, invocations: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> values: array<vec4u>;
@group(0) @binding(2) var<storage, read_write> seen: atomic<u32>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    var bits = vec4u();
    for (var at = invocation_index(grid, lane); at < params.vectors; at += params.invocations) {
        bits |= values[at];
    }
    if any(bits != vec4u()) {
        atomicOr(&seen, bits.x | bits.y | bits.z | bits.w);
    }
}

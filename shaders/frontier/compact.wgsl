// Gathers the keys and the ids of the flagged children, at the places that a scan gave them.

struct Params { len: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> children: array<vec2u>;
@group(0) @binding(2) var<storage> flags: array<u32>;
@group(0) @binding(3) var<storage> sums: array<vec2u>;
@group(0) @binding(4) var<storage, read_write> survivors: array<vec2u>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let id = invocation_index(grid, lane);
    if id < params.len && flags[id] == 1u {
        survivors[sums[id].x - 1u] = vec2u(children[id].x, id);
    }
}

// The workgroups of a launch are numbered in one line. The host cuts a long line into slices, one
// dispatch each, and says where this one starts. `num_workgroups` is of no use to a helper: naga's
// HLSL gives it the right value only inside the entry point.

const GROUP = 256u;
const NONE = 0xffffffffu;

// The same bytes as `params`. Their last two words are about the slice.
@group(0) @binding(15) var<uniform> launch_words: array<vec4u, 16>;

struct Grid {
    @builtin(workgroup_id) in_slice: vec3u,
}

fn group_index(grid: Grid) -> u32 {
    return launch_words[15].w + grid.in_slice.x;
}

// Whether the host is timing this slice, which must then take every step that it could skip.
fn in_full() -> bool {
    return launch_words[15].z != 0u;
}

fn invocation_index(grid: Grid, lane: u32) -> u32 {
    return group_index(grid) * GROUP + lane;
}

fn div_ceil(count: u32, step: u32) -> u32 {
    return (count + step - 1u) / step;
}

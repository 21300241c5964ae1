// Workgroups are numbered in one line, which the host folds into two dimensions when it is long.
// The last few may lie past the end of the work.

const GROUP = 256u;
const NONE = 0xffffffffu;

struct Grid {
    @builtin(workgroup_id) id: vec3u,
    @builtin(num_workgroups) size: vec3u,
}

fn group_index(grid: Grid) -> u32 {
    return grid.id.y * grid.size.x + grid.id.x;
}

fn invocation_index(grid: Grid, lane: u32) -> u32 {
    return group_index(grid) * GROUP + lane;
}

fn div_ceil(count: u32, step: u32) -> u32 {
    return (count + step - 1u) / step;
}

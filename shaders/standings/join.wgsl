// Joins the stripes of each agent's standing. One invocation an agent.

struct Params { rows: u32, stripes: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> parts: array<Standing>;
@group(0) @binding(2) var<storage, read_write> standings: array<Standing>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let row = invocation_index(grid, lane);
    if row >= params.rows {
        return;
    }
    var standing = parts[row];
    for (var stripe = 1u; stripe < params.stripes; stripe++) {
        standing = join(standing, parts[stripe * params.rows + row]);
    }
    standings[row] = standing;
}

// Adds the edges that rules make to a block of edge lengths. No cell has two of them.

struct Params { edges: u32, wide: u32 }

struct Edge {
    length: Wide,
    cell: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> edges: array<Edge>;
@group(0) @binding(2) var<storage, read_write> lengths: array<u32>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    if index >= params.edges {
        return;
    }
    let edge = edges[index];
    if is_negative(subtract(edge.length, length_at(edge.cell))) {
        lengths[edge.cell << params.wide] = edge.length.x;
        if params.wide != 0u {
            lengths[2u * edge.cell + 1u] = edge.length.y;
        }
    }
}

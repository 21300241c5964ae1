// The short strides of a bitonic network, for 1,024 items in workgroup memory.
//
// Each level starts by comparing mirrored positions, so every comparator points the same way.
// Positions past the end then act as items that sort last and never move: any length works.

// With `stride` 0 the tile is sorted from scratch. Otherwise a level is finished from that stride.
struct Params { len: u32, stride: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> items: array<Item>;

const TILE = 1024u;

var<workgroup> tile: array<Item, TILE>;

fn compare_all(lane: u32, stride: u32, mirrored: bool) {
    for (var pair = lane; pair < TILE / 2u; pair += GROUP) {
        let low = 2u * pair - (pair & (stride - 1u));
        let high = low ^ select(stride, 2u * stride - 1u, mirrored);
        let a = tile[low];
        let b = tile[high];
        if before(b, a) {
            tile[low] = b;
            tile[high] = a;
        }
    }
    workgroupBarrier();
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let start = group_index(grid) * TILE;
    for (var at = lane; at < TILE; at += GROUP) {
        tile[at] = LAST;
        if start + at < params.len {
            tile[at] = items[start + at];
        }
    }
    workgroupBarrier();
    let whole = params.stride == 0u;
    for (var level = max(params.stride, 1u); level <= select(params.stride, TILE / 2u, whole); level *= 2u) {
        for (var stride = level; stride > 0u; stride /= 2u) {
            compare_all(lane, stride, whole && stride == level);
        }
    }
    for (var at = lane; at < TILE && start + at < params.len; at += GROUP) {
        items[start + at] = tile[at];
    }
}

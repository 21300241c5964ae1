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

// The strides 2 * step and step, on the four items that meet only each other in them.
// If it is not `both`, only the second.
fn compare_four(lane: u32, step: u32, both: bool, mirrored: bool) {
    let low = 4u * lane - 3u * (lane & (step - 1u));
    let high = (low + 2u * step) ^ select(0u, step - 1u, mirrored);
    var a = tile[low];
    var b = tile[low + step];
    var c = tile[high];
    var d = tile[high + step];
    if mirrored {
        order(&a, &d); order(&b, &c);
    } else if both {
        order(&a, &c); order(&b, &d);
    }
    order(&a, &b); order(&c, &d);
    tile[low] = a;
    tile[low + step] = b;
    tile[high] = c;
    tile[high + step] = d;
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
        for (var stride = level; stride > 0u; stride /= 4u) {
            compare_four(lane, max(stride / 2u, 1u), stride > 1u, whole && stride == level && stride > 1u);
        }
    }
    for (var at = lane; at < TILE && start + at < params.len; at += GROUP) {
        items[start + at] = tile[at];
    }
}

// Three long strides of a bitonic network in one pass: 4, 2 and 1 times `stride`.
// Each invocation holds the eight items that meet only each other in them.

struct Params { len: u32, stride: u32, mirrored: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> items: array<Item>;

fn load(at: u32) -> Item {
    if at < params.len {
        return items[at];
    }
    return LAST;
}

fn store(at: u32, value: Item) {
    if at < params.len {
        items[at] = value;
    }
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    let step = params.stride;
    let low = index / step * step * 8u + index % step;
    let high = (low + 4u * step) ^ select(0u, step - 1u, params.mirrored != 0u);
    var a = load(low);
    var b = load(low + step);
    var c = load(low + 2u * step);
    var d = load(low + 3u * step);
    var e = load(high);
    var f = load(high + step);
    var g = load(high + 2u * step);
    var h = load(high + 3u * step);
    if params.mirrored != 0u {
        order(&a, &h); order(&b, &g); order(&c, &f); order(&d, &e);
    } else {
        order(&a, &e); order(&b, &f); order(&c, &g); order(&d, &h);
    }
    order(&a, &c); order(&b, &d); order(&e, &g); order(&f, &h);
    order(&a, &b); order(&c, &d); order(&e, &f); order(&g, &h);
    store(low, a);
    store(low + step, b);
    store(low + 2u * step, c);
    store(low + 3u * step, d);
    store(high, e);
    store(high + step, f);
    store(high + 2u * step, g);
    store(high + 3u * step, h);
}

// Pairs keys with their indexes.

struct Params { len: u32, first_index: u32, bottom_offset: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> keys: array<u32>;
@group(0) @binding(2) var<storage, read_write> items: array<Item>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let at = invocation_index(grid, lane);
    if at < params.len {
        items[at] = item(keys[at], keys[params.bottom_offset + at], params.first_index + at);
    }
}

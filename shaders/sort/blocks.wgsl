// A stride so long that its two ends lie in different buffers. The lower one is full.

struct Params { lower_len: u32, upper_len: u32, mirrored: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> lower: array<Item>;
@group(0) @binding(2) var<storage, read_write> upper: array<Item>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let high = invocation_index(grid, lane);
    if high >= params.upper_len {
        return;
    }
    let low = select(high, params.lower_len - 1u - high, params.mirrored != 0u);
    let a = lower[low];
    let b = upper[high];
    if before(b, a) {
        lower[low] = b;
        upper[high] = a;
    }
}

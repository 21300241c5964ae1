// Keeps only the indexes of sorted items, which are their last words.

struct Params { len: u32, item_words: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> words: array<u32>;
@group(0) @binding(2) var<storage, read_write> indexes: array<u32>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let at = invocation_index(grid, lane);
    if at < params.len {
        indexes[at] = words[(at + 1u) * params.item_words - 1u];
    }
}

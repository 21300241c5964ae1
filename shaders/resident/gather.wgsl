// Fills the places whose indexes point into one block of values.

struct Params { len: u32, first_index: u32, values: u32, item_words: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> indexes: array<u32>;
@group(0) @binding(2) var<storage> values: array<u32>;
@group(0) @binding(3) var<storage, read_write> gathered: array<u32>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let word = invocation_index(grid, lane);
    let at = word / params.item_words;
    if at >= params.len {
        return;
    }
    let index = indexes[at] - params.first_index;
    if index < params.values {
        gathered[word] = values[index * params.item_words + word % params.item_words];
    }
}

// Copies some adjacent columns out of a block. Everything is counted in words.

struct Params { words: u32, width: u32, first: u32, pitch: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> block: array<u32>;
@group(0) @binding(2) var<storage, read_write> part: array<u32>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    if index < params.words {
        part[index] = block[params.first + index / params.width * params.pitch + index % params.width];
    }
}

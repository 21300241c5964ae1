// Writes the next frontier, a word an invocation: each survivor is its parent with one more holder.
// It also empties the tables that the next level counts in.

struct Params { choices: u32, level: u32, words: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> next: Level;
@group(0) @binding(2) var<storage> survivors: array<vec2u>;
@group(0) @binding(3) var<storage> parents: array<u32>;
@group(0) @binding(4) var<storage, read_write> nodes: array<u32>;
@group(0) @binding(5) var<storage, read_write> slots: array<u32>;
@group(0) @binding(6) var<storage, read_write> bins: array<u32>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    if group_index(grid) == 0u {
        for (var bin = lane; bin < DIGITS * BINS; bin += GROUP) {
            bins[bin] = 0u;
        }
    }
    let index = invocation_index(grid, lane);
    let len = next.parents * params.words;
    if index >= len {
        return;
    }
    for (var slot = index; slot < next.slots; slot += len) {
        slots[slot] = 0u;
    }
    let id = survivors[index / params.words].y;
    let word = index % params.words;
    let holder = (id % params.choices) << (params.level % 4u * 8u);
    let inherited = parents[id / params.choices * params.words + word];
    nodes[index] = inherited | select(0u, holder, word == 1u + params.level / 4u);
}

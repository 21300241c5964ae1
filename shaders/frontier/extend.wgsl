// Writes the next frontier, a word an invocation: each kept child is its parent with one more
// holder. It also notes the kept keys, and the best key that was cut.

struct Params { kept: u32, alive: u32, choices: u32, level: u32, words: u32 }

@group(0) @binding(0) var<uniform> params: Params;
// Keys and ids, with the best keys first if not all are kept.
@group(0) @binding(1) var<storage> survivors: array<vec2u>;
@group(0) @binding(2) var<storage> parents: array<u32>;
@group(0) @binding(3) var<storage, read_write> nodes: array<u32>;
@group(0) @binding(4) var<storage, read_write> keys: array<u32>;
@group(0) @binding(5) var<storage, read_write> cut: array<u32>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    let node = index / params.words;
    let word = index % params.words;
    if node >= params.kept {
        return;
    }
    if index == 0u && params.kept < params.alive {
        cut[0] = max(cut[0], survivors[params.kept].x);
    }
    let id = survivors[node].y;
    let holder = (id % params.choices) << (params.level % 4u * 8u);
    let inherited = parents[id / params.choices * params.words + word];
    nodes[index] = inherited | select(0u, holder, word == 1u + params.level / 4u);
    if word == 0u {
        keys[node] = survivors[node].x;
    }
}

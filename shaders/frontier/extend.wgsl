// Writes the next frontier, a word an invocation: each kept child is its parent with one more
// holder. It also notes the kept keys, and the best key that was cut.

// With `sorted`, `order` has the children's places from the best key down.
struct Params { kept: u32, sorted: u32, choices: u32, level: u32, words: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> order: array<u32>;
@group(0) @binding(2) var<storage> ids: array<u32>;
@group(0) @binding(3) var<storage> keys: array<u32>;
@group(0) @binding(4) var<storage> parents: array<u32>;
@group(0) @binding(5) var<storage, read_write> nodes: array<u32>;
@group(0) @binding(6) var<storage, read_write> kept_keys: array<u32>;
@group(0) @binding(7) var<storage, read_write> cut: array<u32>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    let node = index / params.words;
    let word = index % params.words;
    if node >= params.kept {
        return;
    }
    var place = node;
    if params.sorted != 0u {
        place = order[node];
        if index == 0u {
            cut[0] = max(cut[0], keys[order[params.kept]]);
        }
    }
    let id = ids[place];
    let holder = (id % params.choices) << (params.level % 4u * 8u);
    let inherited = parents[id / params.choices * params.words + word];
    nodes[index] = inherited | select(0u, holder, word == 1u + params.level / 4u);
    if word == 0u {
        kept_keys[node] = keys[place];
    }
}

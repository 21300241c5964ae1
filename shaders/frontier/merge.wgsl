// Flags the children that stay: those with a key, unless an equal child has their hash's slot.

struct Params {
    len: u32, agents: u32, choices: u32, level: u32, words: u32, slots: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> agents: array<Agent>;
@group(0) @binding(2) var<storage> values: array<u32>;
@group(0) @binding(3) var<storage> nodes: array<u32>;
@group(0) @binding(4) var<storage> children: array<vec2u>;
@group(0) @binding(5) var<storage> slots: array<u32>;
@group(0) @binding(6) var<storage, read_write> flags: array<u32>;

// For each of two children and each agent: what kind of agent it is, and what it holds.
var<private> states: array<vec2u, 64>;

fn replay(id: u32, at: u32) {
    let parent = id / params.choices * params.words;
    for (var agent = 0u; agent < params.agents; agent++) {
        states[at + agent] = vec2u(2u * agents[agent].kind + ((nodes[parent] >> agent) & 1u), 0u);
    }
    for (var item = 0u; item <= params.level; item++) {
        let earlier = holder_in(nodes[parent + 1u + item / 4u], item);
        let taker = select(earlier, id % params.choices, item == params.level);
        states[at + taker] += vec2u(0u, values[item * params.agents + taker]);
    }
}

// Equal agents may have swapped places, so each state must occur equally often in both.
fn are_equal(one: u32, other: u32) -> bool {
    replay(one, 0u);
    replay(other, 32u);
    var balanced = true;
    for (var agent = 0u; agent < params.agents; agent++) {
        var balance = 0u;
        for (var peer = 0u; peer < params.agents; peer++) {
            balance += u32(all(states[peer] == states[agent]));
            balance -= u32(all(states[32u + peer] == states[agent]));
        }
        balanced = balanced && balance == 0u;
    }
    return balanced;
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let id = invocation_index(grid, lane);
    if id >= params.len {
        return;
    }
    let child = children[id];
    var stays = child.x > 0u;
    if stays && params.slots > 0u {
        let first = slots[child.y & (params.slots - 1u)];
        if first != claim(id, child.y) && (first & 0xffu) == child.y >> 24u {
            stays = !are_equal(~first >> 8u, id);
        }
    }
    flags[id] = u32(stays);
}

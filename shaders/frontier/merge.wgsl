// Gives the key 0 to each child whose hash's slot went to an equal child, and counts the first digit
// of the other keys.

struct Params { agents: u32, quads: u32, choices: u32, level: u32, words: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> level: Level;
@group(0) @binding(2) var<storage> quads: array<Quad>;
@group(0) @binding(3) var<storage> tables: array<u32>;
@group(0) @binding(4) var<storage> nodes: array<u32>;
@group(0) @binding(5) var<storage, read_write> children: array<vec2u>;
@group(0) @binding(6) var<storage> slots: array<u32>;
@group(0) @binding(7) var<storage, read_write> bins: array<atomic<u32>>;

// What kind of agent each is, and what it holds.
struct States { kind: vec4u, worth: vec4u }

fn kinds(quad: u32) -> vec4u {
    return select(vec4u(NONE), quads[quad].kind, are_agents(quad));
}

fn states_of(child: Child, quad: u32) -> States {
    let worth = bundles_of(child, quad, HOLDERS, 0u).worth;
    let kind = 2u * kinds(quad) + idle_bits(nodes[child.parent], quad);
    return States(kind, select(vec4u(), worth, are_agents(quad)));
}

fn matches(states: States, kind: u32, worth: u32) -> vec4u {
    return vec4u(states.kind == vec4u(kind)) & vec4u(states.worth == vec4u(worth));
}

// How often each of `states` is among `others`.
fn occurrences(states: States, others: States) -> vec4u {
    return matches(states, others.kind.x, others.worth.x) + matches(states, others.kind.y, others.worth.y)
        + matches(states, others.kind.z, others.worth.z) + matches(states, others.kind.w, others.worth.w);
}

// Equal agents may have swapped places, so each state must occur equally often in both.
fn are_equal(one: Child, other: Child) -> bool {
    for (var quad = 0u; quad < params.quads; quad++) {
        let states = states_of(one, quad);
        var balance = occurrences(states, states);
        for (var peer = 0u; peer < params.quads; peer++) {
            // Only the kinds matter here. With constant worths, SwiftShader gives a wrong result.
            if all(occurrences(States(kinds(quad), kinds(quad)), States(kinds(peer), kinds(peer))) == vec4u()) {
                continue;
            }
            if peer != quad {
                balance += occurrences(states, states_of(one, peer));
            }
            balance -= occurrences(states, states_of(other, peer));
        }
        if any(balance != vec4u()) {
            return false;
        }
    }
    return true;
}

fn repeats(id: u32, hash: u32) -> bool {
    if level.slots == 0u {
        return false;
    }
    let first = slots[hash & (level.slots - 1u)];
    if first == claim(id, hash) || (first & 0xffu) != hash >> 24u {
        return false;
    }
    return are_equal(child_of(~first >> 8u), child_of(id));
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let len = level.parents * params.choices;
    if group_index(grid) * GROUP >= len {
        return;
    }
    open_histogram(lane);
    let id = invocation_index(grid, lane);
    if id < len && children[id].x > 0u {
        let child = children[id];
        if repeats(id, child.y) {
            children[id].x = 0u;
        } else {
            count_digit(child.x, 0u);
        }
    }
    close_histogram(lane, 0u);
}

// Allocates many small instances, one an invocation, by round-robin or to the highest bidders.
// The picking within one instance is sequential; the parallelism is across instances.

struct Params { instances: u32, agents: u32, goods: u32, lanes: u32, round_robin: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> values: array<u32>;
@group(0) @binding(2) var<storage, read_write> owners: array<u32>;
// For each instance, where each bundle ends among its members.
@group(0) @binding(3) var<storage, read_write> ends: array<u32>;
@group(0) @binding(4) var<storage, read_write> members: array<u32>;

var<private> first_value: u32;
var<private> first_agent: u32;
var<private> first_good: u32;
// A bit for each of at most 128 goods.
var<private> taken: vec4u;

fn value(agent: u32, good: u32) -> u32 {
    return values[first_value + (agent * params.goods + good) * params.lanes];
}

fn is_free(good: u32) -> bool {
    return ((taken[good / 32u] >> (good % 32u)) & 1u) == 0u;
}

fn give(agent: u32, good: u32) {
    taken |= select(vec4u(), vec4u(1u << (good % 32u)), vec4u(0u, 1u, 2u, 3u) == vec4u(good / 32u));
    owners[first_good + good * params.lanes] = agent;
    ends[first_agent + agent * params.lanes] += 1u;
}

fn highest_bidders() {
    for (var good = 0u; good < params.goods; good++) {
        var best = 0u;
        for (var agent = 1u; agent < params.agents; agent++) {
            best = select(best, agent, value(agent, good) > value(best, good));
        }
        give(best, good);
    }
}

fn round_robin() {
    var left = params.goods;
    var picking = params.agents;
    for (var round = 0u; left > 0u && picking > 0u; round++) {
        for (var agent = 0u; agent < params.agents && left > 0u; agent++) {
            // An agent who has passed once has fewer goods than rounds, and passes from then on.
            if ends[first_agent + agent * params.lanes] < round {
                continue;
            }
            var best = vec2u(0u, NONE);
            for (var good = 0u; good < params.goods; good++) {
                let offered = value(agent, good) * u32(is_free(good));
                best = select(best, vec2u(offered, good), offered > best.x);
            }
            if best.y == NONE {
                picking--;
            } else {
                give(agent, best.y);
                left--;
            }
        }
    }
    for (var good = 0u; good < params.goods && left > 0u; good++) {
        if is_free(good) {
            var fewest = 0u;
            for (var agent = 1u; agent < params.agents; agent++) {
                fewest = select(fewest, agent, ends[first_agent + agent * params.lanes] < ends[first_agent + fewest * params.lanes]);
            }
            give(fewest, good);
        }
    }
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let instance = invocation_index(grid, lane);
    if instance >= params.instances {
        return;
    }
    first_value = first_word(instance, params.agents * params.goods);
    first_agent = first_word(instance, params.agents);
    first_good = first_word(instance, params.goods);
    if params.round_robin != 0u {
        round_robin();
    } else {
        highest_bidders();
    }
    // Sizes become starts, and filling the bundles turns those into ends.
    var start = 0u;
    for (var agent = 0u; agent < params.agents; agent++) {
        let size = ends[first_agent + agent * params.lanes];
        ends[first_agent + agent * params.lanes] = start;
        start += size;
    }
    for (var good = 0u; good < params.goods; good++) {
        let end = first_agent + owners[first_good + good * params.lanes] * params.lanes;
        members[first_good + ends[end] * params.lanes] = good;
        ends[end] += 1u;
    }
}

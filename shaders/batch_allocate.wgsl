// Allocates many small instances, one an invocation, by round-robin or to the highest bidders.
// The picking within one instance is sequential; the parallelism is across instances.

struct Params { instances: u32, agents: u32, goods: u32, round_robin: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> values: array<u32>;
@group(0) @binding(2) var<storage, read_write> owners: array<u32>;
// For each instance, where each bundle ends among its members.
@group(0) @binding(3) var<storage, read_write> ends: array<u32>;
@group(0) @binding(4) var<storage, read_write> members: array<u32>;

var<private> first_agent: u32;
var<private> first_good: u32;

fn value(agent: u32, good: u32) -> u32 {
    return values[(first_agent + agent) * params.goods + good];
}

fn give(agent: u32, good: u32) {
    owners[first_good + good] = agent;
    ends[first_agent + agent] += 1u;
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
    for (var good = 0u; good < params.goods; good++) {
        owners[first_good + good] = NONE;
    }
    var left = params.goods;
    var picking = params.agents;
    for (var round = 0u; left > 0u && picking > 0u; round++) {
        for (var agent = 0u; agent < params.agents && left > 0u; agent++) {
            // An agent who has passed once has fewer goods than rounds, and passes from then on.
            if ends[first_agent + agent] < round {
                continue;
            }
            var best = vec2u(0u, NONE);
            for (var good = 0u; good < params.goods; good++) {
                if owners[first_good + good] == NONE && value(agent, good) > best.x {
                    best = vec2u(value(agent, good), good);
                }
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
        if owners[first_good + good] == NONE {
            var fewest = 0u;
            for (var agent = 1u; agent < params.agents; agent++) {
                fewest = select(fewest, agent, ends[first_agent + agent] < ends[first_agent + fewest]);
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
    first_agent = instance * params.agents;
    first_good = instance * params.goods;
    if params.round_robin != 0u {
        round_robin();
    } else {
        highest_bidders();
    }
    // Sizes become starts, and filling the bundles turns those into ends.
    var start = 0u;
    for (var agent = first_agent; agent < first_agent + params.agents; agent++) {
        let size = ends[agent];
        ends[agent] = start;
        start += size;
    }
    for (var good = 0u; good < params.goods; good++) {
        let agent = first_agent + owners[first_good + good];
        members[first_good + ends[agent]] = good;
        ends[agent] += 1u;
    }
}

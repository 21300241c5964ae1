// Checks many small allocations, one invocation for each allocation and agent.
// The test, and the order of its bits, is `Shape::failures` in verdicts.rs.

// With `one_instance`, all allocations are of the same values, which are not interleaved.
struct Params { allocations: u32, agents: u32, goods: u32, lanes: u32, one_instance: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> values: array<u32>;
@group(0) @binding(2) var<storage> ends: array<u32>;
// Every good of each allocation: bundle by bundle, and then those that nobody holds.
@group(0) @binding(3) var<storage> members: array<u32>;
@group(0) @binding(4) var<storage, read_write> failures: array<atomic<u32>>;

fn summarise(allocation: u32, agent: u32, bundle: u32) -> Summary {
    let shares_values = params.one_instance != 0u;
    let pitch = select(params.lanes, 1u, shares_values);
    let row = select(first_word(allocation, params.agents * params.goods), 0u, shares_values) + agent * params.goods * pitch;
    let first_end = first_word(allocation, params.agents);
    let first_member = first_word(allocation, params.goods);
    var start = 0u;
    var end = params.goods;
    if bundle > 0u {
        start = ends[first_end + (bundle - 1u) * params.lanes];
    }
    if bundle < params.agents {
        end = ends[first_end + bundle * params.lanes];
    }
    var summary = EMPTY;
    for (var at = start; at < end; at++) {
        summary = merge(summary, single(values[row + members[first_member + at * params.lanes] * pitch], at));
    }
    return summary;
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let both = instance_and_agent(invocation_index(grid, lane));
    let allocation = both.x;
    if allocation >= params.allocations {
        return;
    }
    let agent = both.y;
    let own = summarise(allocation, agent, agent).sum;
    var outside = EMPTY;
    var failed = 0u;
    for (var bundle = 0u; bundle <= params.agents; bundle++) {
        if bundle == agent {
            continue;
        }
        let other = summarise(allocation, agent, bundle);
        outside = merge(outside, other);
        if bundle == params.agents {
            failed |= u32(other.position != NONE);
        } else if less(own, other.sum) {
            let gap = subtract(other.sum, own);
            failed |= 2u | (u32(less(widen(other.largest), gap)) << 2u) | (u32(less(widen(other.least), gap)) << 3u)
                | (u32(less(widen(other.under_least_positive + 1u), gap)) << 4u);
        }
    }
    let total = add(own, outside.sum);
    failed |= u32(less(times(own, params.agents), total)) << 5u;
    failed |= u32(less(times(add(own, widen(outside.largest)), params.agents), total)) << 6u;
    atomicOr(&failures[allocation], failed);
}

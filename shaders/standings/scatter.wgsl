// Adds a listed pair to its agent's slot for each bundle that has the good. The `lanes` invocations
// of a pair share its holders. Sums and extremes do not depend on the order of the additions.

// Unless `bit` is 0, this is a pass of the search for the cutoffs.
struct Params { rows: u32, first_pair: u32, pairs: u32, lanes: u32, bundles: u32, bit: u32 }

struct Good { first_holder: u32, copies: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(3) var<storage> pair_goods: array<u32>;
@group(0) @binding(4) var<storage> pair_values: array<u32>;
@group(0) @binding(5) var<storage> goods: array<Good>;
@group(0) @binding(6) var<storage> holders: array<u32>;

fn row_of(pair: u32) -> u32 {
    var low = 0u;
    var high = params.rows;
    while high - low > 1u {
        let middle = (low + high) / 2u;
        if agents[middle].first_pair <= pair {
            low = middle;
        } else {
            high = middle;
        }
    }
    return low;
}

fn is_holder(bundle: u32, start: u32, end: u32) -> bool {
    var low = start;
    var high = end;
    while low < high {
        let middle = (low + high) / 2u;
        if holders[middle] < bundle {
            low = middle + 1u;
        } else {
            high = middle;
        }
    }
    return low < end && holders[low] == bundle;
}

// Linear probing. Where every bundle has a slot, none collide.
fn claim(first: u32, size: u32, bundle: u32) -> u32 {
    var place = select(((bundle * 0x9e3779b1u) >> 8u) % size, bundle, size == params.bundles);
    var is_mine = false;
    while !is_mine {
        let found = atomicCompareExchangeWeak(&slots[first + place].key, 0u, bundle + 1u);
        is_mine = found.exchanged || found.old_value == bundle + 1u;
        // A weak exchange may fail on an empty slot, which is then tried again.
        if !is_mine && found.old_value != 0u {
            place = (place + 1u) % size;
        }
    }
    return first + place;
}

fn accumulate(slot: u32, row: u32, value: u32, copies: u32) {
    let cutoff = atomicLoad(&slots[slot].cutoff);
    let part = multiply(measured(value, u32(params.bit != 0u), cutoff, params.bit), copies);
    let before = atomicAdd(&slots[slot].low, part.x);
    let high = part.y + u32(before + part.x < before);
    if high != 0u {
        atomicAdd(&slots[slot].high, high);
    }
    if params.bit != 0u {
        atomicStore(&slots[slot].row, row);
    }
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    let pair = index / params.lanes;
    if pair >= params.pairs {
        return;
    }
    let row = row_of(params.first_pair + pair);
    let agent = agents[row];
    let hashed = agents[row + 1u].first_slot - agent.first_slot - HASHED;
    let value = pair_values[pair];
    let good = goods[pair_goods[pair]];
    let end = goods[pair_goods[pair] + 1u].first_holder;
    if index % params.lanes == 0u && good.copies != 0u {
        accumulate(agent.first_slot + WHOLE, row, value, good.copies);
        if params.bit == 0u && !is_holder(agent.bundle, good.first_holder, end) {
            atomicMax(&slots[agent.first_slot + WHOLE].largest, value);
        }
    }
    for (var at = good.first_holder + index % params.lanes; at < end; at += params.lanes) {
        var slot = agent.first_slot + OWN;
        if holders[at] != agent.bundle {
            slot = claim(agent.first_slot + HASHED, hashed, holders[at]);
        }
        accumulate(slot, row, value, 1u);
        if params.bit == 0u {
            atomicAdd(&slots[slot].count, 1u);
            atomicMax(&slots[slot].largest, value);
            atomicMax(&slots[slot].not_least, ~value);
        }
    }
}

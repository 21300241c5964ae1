// Compares every `stripes`-th slot of an agent's table with the agent's own bundle.

struct Params { rows: u32, stripes: u32, everyone: u32 }

struct Bundle { holder: u32, weight: u32, len: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(3) var<storage> bundles: array<Bundle>;
// Stripe by stripe, so that the join reads neighbouring addresses.
@group(0) @binding(4) var<storage, read_write> standings: array<Standing>;

fn appraise_slot(slot: u32, len: u32, quota: u32) -> Appraisal {
    let cutoff = atomicLoad(&slots[slot].cutoff);
    let least = ~atomicLoad(&slots[slot].not_least);
    let is_all_listed = atomicLoad(&slots[slot].count) == len;
    let goods = vec3u(atomicLoad(&slots[slot].largest), select(0u, least, is_all_listed), least);
    let utility = add(slot_sum(slot), multiply(quota, cutoff));
    return Appraisal(utility, goods - min(goods, vec3u(cutoff)), NO_REMOVALS);
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    let row = index / params.stripes;
    if row >= params.rows {
        return;
    }
    let stripe = index % params.stripes;
    let agent = agents[row];
    let own = appraise_slot(agent.first_slot + OWN, 0u, agent.quota);
    var standing = CONTENT;
    let end = agents[row + 1u].first_slot;
    for (var slot = agent.first_slot + HASHED + stripe; slot < end; slot += params.stripes) {
        let key = atomicLoad(&slots[slot].key);
        if key != 0u {
            let bundle = bundles[key - 1u];
            let theirs = appraise_slot(slot, bundle.len, agent.quota);
            standing = join(standing, compare(own, theirs, bundle.holder, vec2u(agent.weight, bundle.weight)));
        }
    }
    if agent.sole == NONE {
        standing.threshold = larger(standing.threshold, subtract(own.utility, widen(own.goods.x)));
    }
    standing.utility = own.utility;
    if stripe == 0u {
        let whole = agent.first_slot + WHOLE;
        let cutoff = atomicLoad(&slots[whole].cutoff);
        standing.total = add(slot_sum(whole), times(multiply(agent.quota, params.everyone), cutoff));
        standing.best_outside = atomicLoad(&slots[whole].largest);
    }
    standings[stripe * params.rows + row] = standing;
}

// The fused check. An invocation sums every `stripes`-th bundle for one agent, and compares each
// with the agent's own. Neighbouring invocations take neighbouring bundles of the same row.

// Unless the instance `has_shares`, the bundles add up to the agent's share. A stored value is
// `shift` more than the one that was given.
struct Params { rows: u32, stripes: u32, bundles: u32, long_bundles: u32, first_row: u32, goods: u32, has_shares: u32, chores: u32, shift: u32 }

// A range of `members`, unless the bundle has a place in the tables of `long` ones. The goods that
// nobody holds have no holder.
struct Bundle { holder: u32, weight: u32, start: u32, len: u32, long_place: u32 }

// `sole` is the agent's bundle if nobody else has the same.
struct Agent { bundle: u32, sole: u32, quota: u32, weight: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> values: array<u32>;
@group(0) @binding(2) var<storage> bundles: array<Bundle>;
@group(0) @binding(3) var<storage> members: array<u32>;
@group(0) @binding(4) var<storage> agents: array<Agent>;
// Of the stored values, and of those less the shift.
@group(0) @binding(5) var<storage> long_stored: array<Summary>;
@group(0) @binding(6) var<storage> long_given: array<Summary>;
@group(0) @binding(7) var<storage> shares: array<Summary>;
// Stripe by stripe, so that the join reads neighbouring addresses.
@group(0) @binding(8) var<storage, read_write> standings: array<Standing>;

struct Tally {
    // Of the stored values. Only the best `quota` are in the sum, and `cutoff` is the next.
    sum: Wide,
    largest: u32,
    least: u32,
    cutoff: u32,
    // Of the given values, modulo 2^32, where those below 0 lie above all others: the least, the
    // least of one less, and the largest.
    given: vec3u,
}

fn tally_long(row: u32, bundle: Bundle, quota: u32) -> Tally {
    let stored = long_stored[row * params.long_bundles + bundle.long_place];
    let given = long_given[row * params.long_bundles + bundle.long_place];
    let cutoff = select(0u, stored.position, bundle.len > quota);
    return Tally(stored.sum, stored.largest + cutoff, stored.least, cutoff, vec3u(given.least, given.under_least_positive, given.largest));
}

fn tally_of(row: u32, bundle: Bundle, quota: u32) -> Tally {
    if bundle.long_place != NONE {
        return tally_long(row, bundle, quota);
    }
    let origin = (params.first_row + row) * params.goods;
    let end = bundle.start + bundle.len;
    var tally = Tally(Wide(), 0u, NONE, 0u, vec3u(NONE, NONE, 0u));
    for (var at = bundle.start; at < end; at++) {
        let value = values[origin + members[at]];
        let given = value - params.shift;
        tally.sum = add(tally.sum, widen(value));
        tally.largest = max(tally.largest, value);
        tally.least = min(tally.least, value);
        tally.given = vec3u(min(tally.given.xy, vec2u(given, given - 1u)), max(tally.given.z, given));
    }
    if bundle.len <= quota || tally.largest == 0u {
        return tally;
    }
    // The cutoff is found bit by bit.
    for (var bit = 1u << firstLeadingBit(tally.largest); bit != 0u; bit >>= 1u) {
        var reaching = 0u;
        for (var at = bundle.start; at < end; at++) {
            reaching += u32(values[origin + members[at]] >= (tally.cutoff | bit));
        }
        tally.cutoff |= select(0u, bit, reaching > quota);
    }
    tally.sum = multiply(quota, tally.cutoff);
    for (var at = bundle.start; at < end; at++) {
        tally.sum = add(tally.sum, widen(max(values[origin + members[at]], tally.cutoff) - tally.cutoff));
    }
    return tally;
}

fn appraise(tally: Tally, len: u32, quota: u32) -> Appraisal {
    let shift = params.shift;
    // Past the quota, the good at the cutoff takes the place of one that is removed.
    let base = select(shift, tally.cutoff, len > quota);
    let stored = vec3u(tally.largest, tally.given.x + shift, tally.given.y + 1u + shift);
    let exists = vec3(true, len != 0u && tally.largest >= shift, tally.largest > shift);
    let above = select(NO_REMOVALS, stored - min(stored, vec3u(base)), exists);
    var below = NO_REMOVALS;
    if tally.given.z > ~shift {
        below = select(vec3u(shift - tally.least, vec2u(0u - tally.given.z)), vec3u(), len > quota);
    }
    let sum = subtract(tally.sum, multiply(shift, min(len, quota)));
    if params.chores != 0u {
        return Appraisal(subtract(Wide(), sum), below, above);
    }
    return Appraisal(sum, above, below);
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
    var own = Appraisal(Wide(), NO_REMOVALS, NO_REMOVALS);
    if agent.bundle != NONE {
        let bundle = bundles[agent.bundle];
        own = appraise(tally_of(row, bundle, agent.quota), bundle.len, agent.quota);
    }
    var standing = CONTENT;
    for (var column = stripe; column < params.bundles; column += params.stripes) {
        let bundle = bundles[column];
        let tally = tally_of(row, bundle, agent.quota);
        var next = CONTENT;
        if bundle.holder != NONE && column != agent.sole {
            next = compare(own, appraise(tally, bundle.len, agent.quota), bundle.holder, vec2u(agent.weight, bundle.weight));
        }
        next.total = tally.sum;
        next.best_outside = select(tally.largest, 0u, column == agent.bundle);
        standing = join(standing, next);
    }
    standing.utility = own.utility;
    if params.has_shares != 0u {
        standing.total = select(Wide(), shares[row].sum, stripe == 0u);
        standing.best_outside = shares[row].largest;
    }
    if params.chores != 0u {
        standing.best_outside = own.chores.x;
    }
    standings[stripe * params.rows + row] = standing;
}

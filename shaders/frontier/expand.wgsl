// Bounds one child an invocation. A hopeless child gets the key 0. Siblings are neighbours, so they
// read the same words. `src/kernels/frontier/bound.rs` takes the same steps, and explains them.

struct Params {
    agents: u32, quads: u32, choices: u32, level: u32, words: u32, levels: u32,
    allowed: u32, follows: u32, objective: u32, sign: u32, envy_rounds: u32, chores: u32,
    places: u32, level_bits: u32, threshold: u32,
    // Where this level's part of each table starts. The values come first.
    attainable: u32, price_sums: u32, excludes: u32,
}

// One agent's ratios to a quad, and one rank's bars for it.
struct Pairs { ratio: vec4u, below: vec4u, above: vec4u }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> level: Level;
@group(0) @binding(2) var<storage> quads: array<Quad>;
@group(0) @binding(3) var<storage> tables: array<u32>;
@group(0) @binding(4) var<storage> nodes: array<u32>;
@group(0) @binding(5) var<storage, read_write> children: array<vec2u>;
@group(0) @binding(6) var<storage, read_write> slots: array<atomic<u32>>;
@group(0) @binding(7) var<storage> pairs: array<Pairs>;

const PRODUCT = 0u;
const LOWEST = 1u;
const SUM = 2u;
const PAYMENT = 3u;
const ONE = 1u << 24u;
const TOP = 1u << 26u;

var<private> idle: u32;
var<private> hash: u32;
// What each agent must end with, and the most that it can. Both are 0 past the last agent.
var<private> need: array<vec4u, QUADS>;
var<private> high: array<vec4u, QUADS>;

fn total(four: vec4u) -> u32 {
    return four.x + four.y + four.z + four.w;
}

fn over_agents(quad: u32, four: vec4u) -> vec4u {
    return select(vec4u(), four, are_agents(quad));
}

fn excess(a: vec4u, b: vec4u) -> vec4u {
    return max(a, b) - b;
}

fn scaled_one(x: u32, factor: u32) -> u32 {
    let product = multiply(x, factor);
    return select((product.y << 8u) | (product.x >> 24u), NONE, product.y >= ONE);
}

fn scaled(x: vec4u, factor: vec4u) -> vec4u {
    if ((factor.x | factor.y | factor.z | factor.w) & ~ONE) == 0u {
        return select(vec4u(), x, factor == vec4u(ONE));
    }
    return vec4u(scaled_one(x.x, factor.x), scaled_one(x.y, factor.y), scaled_one(x.z, factor.z), scaled_one(x.w, factor.w));
}

fn log_step(state: vec2u, shift: u32, step: u32) -> vec2u {
    let raised = state.x + (state.x >> shift);
    return select(state, vec2u(raised, state.y - step), raised < 0x80000000u);
}

// Shifts and additions raise the number to 2^31, and the logarithms of those steps are known.
fn logarithm(x: u32) -> u32 {
    let top = firstLeadingBit(x);
    var state = vec2u(x << (30u - top), (top + 1u) << 24u);
    state = log_step(log_step(log_step(state, 1u, 9814042u), 2u, 5401057u), 3u, 2850868u);
    state = log_step(log_step(log_step(state, 4u, 1467383u), 5u, 744810u), 6u, 375270u);
    state = log_step(log_step(log_step(state, 7u, 188362u), 8u, 94364u), 9u, 47228u);
    state = log_step(log_step(state, 10u, 23626u), 11u, 11816u);
    let rest = (((0x80000000u - state.x) >> 4u) * 23637u) >> 17u;
    return (max(state.y - rest + 16u, 16u) - 16u) >> 4u;
}

fn may_take(child: Child) -> bool {
    let choice = child.choice;
    let twin = quads[choice / 4u].twin[choice % 4u];
    let previous = params.level - params.follows;
    var permitted = holders_in(child, previous / 4u)[previous % 4u] <= choice;
    var count = 0u;
    var twin_holds = twin == NONE;
    for (var word = 0u; word <= params.level / 4u; word++) {
        let holders = holders_in(child, word);
        let held = vec4u(holders == vec4u(choice));
        let excludes = vec4u(tables[params.excludes + word / 8u]) >> members(word % 8u);
        permitted = permitted && (total(held & excludes) == 0u || choice == params.agents);
        count += total(held);
        twin_holds = twin_holds || any(holders == vec4u(twin));
    }
    return permitted && twin_holds && count <= quads[choice / 4u].capacity[choice % 4u];
}

// The most that the later items can add, for an agent with so many free places.
fn attainable(agent: u32, free: u32) -> u32 {
    return tables[params.attainable + min(agent, params.agents - 1u) * params.places + min(free, params.places - 1u)];
}

// Sets the prospects, envy aside, and the hash. Gives the most that the utilities can add up to, or
// NONE if too few items are left for the demands.
fn set_prospects(child: Child) -> u32 {
    var utilities = 0u;
    var places = 0u;
    var missing = 0u;
    for (var quad = 0u; quad < params.quads; quad++) {
        let own = bundles_of(child, quad, HOLDERS, 0u);
        let free = over_agents(quad, excess(quads[quad].capacity, own.count));
        places += total(free);
        missing += total(over_agents(quad, excess(quads[quad].demand, own.count)));
        let agent = members(quad);
        let gain = vec4u(attainable(agent.x, free.x), attainable(agent.y, free.y), attainable(agent.z, free.z), attainable(agent.w, free.w));
        let utility = over_agents(quad, select(own.worth, quads[quad].full - own.worth - gain, params.chores != 0u));
        utilities += total(utility);
        let is_idle = idle_bits(idle, quad) == vec4u(1u);
        need[quad] = over_agents(quad, select(max(utility, quads[quad].floor), utility, is_idle));
        high[quad] = over_agents(quad, select(utility + gain, vec4u(), is_idle));
        // A sum, so that it is the same whichever of two equal agents has which utility.
        var mixed = (utility + (vec4u(is_idle) + 2u * quads[quad].kind + 1u) * 0x85ebca6bu) * 0x9e3779b1u;
        mixed = (mixed ^ (mixed >> vec4u(15u))) * 0xc2b2ae35u;
        hash += total(over_agents(quad, mixed ^ (mixed >> vec4u(13u))));
    }
    let later = params.levels - params.level - 1u;
    let budget = utilities + tables[params.price_sums + min(places, later)] - tables[params.price_sums];
    return select(budget, NONE, missing > later);
}

// What a bundle is worth without its allowance never falls, so each is a floor on a utility.
fn raise_need(child: Child, viewer: u32) {
    let home = viewer / 4u;
    let seat = viewer % 4u;
    // With chores: the viewer's utility, and its own load without the allowance.
    var excused = 0u;
    if params.chores != 0u {
        let own = bundles_of(child, home, viewer, params.sign);
        let capacity = quads[home].capacity[seat];
        let free = max(capacity, own.count[seat]) - own.count[seat];
        excused = quads[home].full[seat] - attainable(viewer, free) - own.extreme[seat] * params.sign;
    }
    var most = 0u;
    for (var quad = 0u; quad < params.quads; quad++) {
        let theirs = bundles_of(child, quad, viewer, params.sign);
        let plus = select(theirs.worth - theirs.extreme * params.sign, vec4u(excused), params.chores != 0u);
        let minus = select(vec4u(), theirs.worth, params.chores != 0u) + quads[home].slack[seat];
        let bars = scaled(excess(plus + excess(need[quad], high[quad]), minus), pairs[viewer * params.quads + quad].ratio);
        most = max(most, max(max(bars.x, bars.y), max(bars.z, bars.w)));
    }
    need[home] = max(need[home], select(vec4u(), vec4u(min(most, 2u * TOP)), members(home) == vec4u(viewer)));
}

// Two quads' utilities at a water level. Each call has a constant `first`, so they stay in registers.
fn filled(water: u32, first: u32) -> u32 {
    return filled_quad(water, first) + filled_quad(water, first + 1u);
}

fn filled_quad(water: u32, quad: u32) -> u32 {
    if quad >= QUADS || quad >= params.quads {
        return 0u;
    }
    return total(min(max(scaled(vec4u(water), quads[quad].slope), need[quad]), high[quad]));
}

// Water-filling: the budget raises the lowest utilities first. Each high falls to where it ends.
fn water_fill(budget: u32) {
    var water = 0u;
    for (var bit = 1u << (params.level_bits - 1u); bit > 0u; bit >>= 1u) {
        let trial = water | bit;
        let used = filled(trial, 0u) + filled(trial, 2u) + filled(trial, 4u) + filled(trial, 6u);
        water = select(water, trial, used < budget);
    }
    water++;
    if water == 1u << params.level_bits {
        return;
    }
    for (var quad = 0u; quad < params.quads; quad++) {
        let slope = quads[quad].slope;
        let rounding = select(vec4u((water >> 24u) + 2u), vec4u(), slope == vec4u(ONE));
        high[quad] = min(max(scaled(vec4u(water), slope) + rounding, need[quad]), high[quad]);
    }
}

// Whether the sorted ends beat the sorted utilities in the pairs. Counting needs no sort.
fn is_leximin_better() -> bool {
    for (var rank = 0u; rank < params.agents; rank++) {
        var below = 0u;
        var not_above = 0u;
        for (var quad = 0u; quad < params.quads; quad++) {
            let ends = high[quad];
            below += total(vec4u(ends < pairs[rank * params.quads + quad].below));
            not_above += total(vec4u(ends < pairs[rank * params.quads + quad].above));
        }
        if not_above <= rank || below > rank {
            return not_above <= rank;
        }
    }
    return false;
}

fn key_of_ends() -> u32 {
    var sum = 1u;
    var lowest = NONE;
    for (var quad = 0u; quad < params.quads; quad++) {
        let ends = max(high[quad], vec4u(1u));
        let terms = vec4u(logarithm(ends.x), logarithm(ends.y), logarithm(ends.z), logarithm(ends.w)) + quads[quad].offset;
        let counted = select(vec4u(NONE), terms, are_agents(quad));
        lowest = min(lowest, min(min(counted.x, counted.y), min(counted.z, counted.w)));
        let weighed = scaled(terms, select(vec4u(ONE), quads[quad].slope, params.objective == PRODUCT));
        sum += total(over_agents(quad, select(weighed, quads[quad].idle_key, idle_bits(idle, quad) == vec4u(1u))));
    }
    if params.objective == LOWEST {
        return select(0u, lowest * params.agents + (sum >> 3u), is_leximin_better());
    }
    return sum;
}

fn bound(child: Child) -> u32 {
    if ((params.allowed >> child.choice) & 1u) == 0u || !may_take(child) {
        return 0u;
    }
    let budget = set_prospects(child);
    if budget == NONE {
        return 0u;
    }
    for (var turn = 0u; turn < params.envy_rounds * params.agents; turn++) {
        raise_need(child, turn % params.agents);
    }
    var lows = 0u;
    var highs = 0u;
    var payments = 0u;
    for (var quad = 0u; quad < params.quads; quad++) {
        lows += total(min(need[quad], high[quad]));
        highs += total(high[quad]);
        payments += total(excess(need[quad], high[quad]));
    }
    if params.objective == PAYMENT {
        return ~(payments + max(lows, budget) - budget);
    } else if payments > 0u || lows > budget {
        return 0u;
    } else if params.objective == SUM {
        return min(highs, budget) + 1u;
    }
    water_fill(budget);
    return key_of_ends();
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let id = invocation_index(grid, lane);
    if id >= level.parents * params.choices {
        return;
    }
    let child = child_of(id);
    idle = nodes[child.parent];
    let key = bound(child);
    if key >= params.threshold && level.slots > 0u {
        atomicMax(&slots[hash & (level.slots - 1u)], claim(id, hash));
    }
    children[id] = vec2u(select(0u, key, key >= params.threshold), hash);
}

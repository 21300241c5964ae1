// Bounds one child an invocation: its parent, with one more item given to its choice. A hopeless
// child gets the key 0. Siblings are neighbours, so they read the same words.

struct Params {
    len: u32, agents: u32, choices: u32, level: u32, levels: u32, words: u32,
    allowed: u32, follows: u32, aim: u32, sign: u32, envy_rounds: u32, chores: u32, places: u32,
    level_bits: u32, threshold: u32,
    // 0 where nodes are not merged.
    slots: u32,
    // Where this level's part of each table starts. The values come first.
    reach: u32, spent: u32, excludes: u32,
}

struct Pair { ratio: u32, below: u32, above: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> agents: array<Agent>;
@group(0) @binding(2) var<storage> pairs: array<Pair>;
@group(0) @binding(3) var<storage> tables: array<u32>;
@group(0) @binding(4) var<storage> nodes: array<u32>;
@group(0) @binding(5) var<storage, read_write> children: array<vec2u>;
@group(0) @binding(6) var<storage, read_write> slots: array<atomic<u32>>;

const PRODUCT = 0u;
const LOWEST = 1u;
const SUM = 2u;
const PAYMENT = 3u;
const ONE = 1u << 24u;
const TOP = 1u << 26u;

var<private> parent: u32;
var<private> choice: u32;
var<private> idle: u32;
var<private> utility: array<u32, 32>;
var<private> need: array<u32, 32>;
var<private> high: array<u32, 32>;
// A pair for each holder: first its own worth and count, then one viewer's worth and extreme.
var<private> bundles: array<vec2u, 32>;

fn holder(item: u32) -> u32 {
    if item == params.level {
        return choice;
    }
    return holder_in(nodes[parent + 1u + item / 4u], item);
}

fn is_idle(agent: u32) -> bool {
    return ((idle >> agent) & 1u) == 1u;
}

fn excess(a: u32, b: u32) -> u32 {
    return max(a, b) - b;
}

fn paid(agent: u32) -> u32 {
    return excess(need[agent], high[agent]);
}

fn scaled(x: u32, factor: u32) -> u32 {
    if factor == ONE {
        return x;
    }
    let product = multiply(x, factor);
    return select((product.y << 8u) | (product.x >> 24u), NONE, product.y >= ONE);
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
    return excess(state.y - rest + 16u, 16u) >> 4u;
}

// Replays the choices, and says whether the last one is permitted.
fn replay() -> bool {
    for (var agent = 0u; agent <= params.agents; agent++) {
        bundles[agent] = vec2u();
    }
    var permitted = params.follows == 0u || holder(params.level - 1u) <= choice;
    for (var item = 0u; item <= params.level; item++) {
        let taker = holder(item);
        let excludes = ((tables[params.excludes + item / 32u] >> (item % 32u)) & 1u) == 1u;
        permitted = permitted && !(excludes && taker == choice && choice < params.agents);
        // Nobody's worth is never read.
        bundles[taker] += vec2u(tables[item * params.agents + taker], 1u);
    }
    let twin = agents[choice].twin;
    return permitted && bundles[choice].y <= agents[choice].room
        && (twin == NONE || bundles[min(twin, 31u)].y > 0u);
}

// Sets the prospects, envy aside. Gives the most that the utilities can add up to, or NONE if too
// few items are left for the demands.
fn foresee() -> u32 {
    var utilities = 0u;
    var places = 0u;
    var missing = 0u;
    for (var index = 0u; index < params.agents; index++) {
        let agent = agents[index];
        let own = bundles[index];
        let free = excess(agent.room, own.y);
        let reach = tables[params.reach + index * params.places + min(free, params.places - 1u)];
        let now = select(own.x, agent.full - own.x - reach, params.chores != 0u);
        utility[index] = now;
        need[index] = select(max(now, agent.floor), now, is_idle(index));
        high[index] = select(now + reach, 0u, is_idle(index));
        utilities += now;
        places += free;
        missing += excess(agent.demand, own.y);
    }
    let later = params.levels - params.level - 1u;
    let budget = utilities + tables[params.spent + min(places, later)] - tables[params.spent];
    return select(budget, NONE, missing > later);
}

fn excused(bundle: vec2u) -> u32 {
    return bundle.x - bundle.y * params.sign;
}

// What a bundle is worth without its allowance never falls, so each is a floor on a utility.
fn raise_need(viewer: u32) {
    for (var other = 0u; other < params.agents; other++) {
        bundles[other] = vec2u();
    }
    for (var item = 0u; item <= params.level; item++) {
        let value = tables[item * params.agents + viewer];
        let taker = holder(item);
        bundles[taker] = vec2u(bundles[taker].x + value, max(bundles[taker].y, value * params.sign));
    }
    var most = need[viewer];
    for (var other = 0u; other < params.agents; other++) {
        var terms = vec2u(excused(bundles[other]), 0u);
        if params.chores != 0u {
            terms = vec2u(utility[viewer] + excused(bundles[viewer]), bundles[other].x);
        }
        let bar = excess(terms.x + paid(other), terms.y + agents[viewer].slack);
        most = max(most, min(scaled(bar, pairs[viewer * params.agents + other].ratio), 2u * TOP));
    }
    need[viewer] = most;
}

// Pours the budget over the lowest utilities, like water, and lowers each high to its end.
fn pour(budget: u32) {
    var level = 0u;
    for (var bit = 1u << (params.level_bits - 1u); bit > 0u; bit >>= 1u) {
        var poured = 0u;
        for (var agent = 0u; agent < params.agents; agent++) {
            poured += min(max(scaled(level | bit, agents[agent].slope), need[agent]), high[agent]);
        }
        level |= select(0u, bit, poured < budget);
    }
    level++;
    if level == 1u << params.level_bits {
        return;
    }
    for (var agent = 0u; agent < params.agents; agent++) {
        let slope = agents[agent].slope;
        let rounding = select((level >> 24u) + 2u, 0u, slope == ONE);
        high[agent] = min(max(scaled(level, slope) + rounding, need[agent]), high[agent]);
    }
}

// Whether the sorted ends beat the sorted utilities in the pairs. Counting needs no sort.
fn outranks() -> bool {
    for (var rank = 0u; rank < params.agents; rank++) {
        var below = 0u;
        var not_above = 0u;
        for (var agent = 0u; agent < params.agents; agent++) {
            let pair = pairs[agent * params.agents + rank];
            below += u32(high[agent] < pair.below);
            not_above += u32(high[agent] < pair.above);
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
    for (var index = 0u; index < params.agents; index++) {
        let agent = agents[index];
        let term = logarithm(max(high[index], 1u)) + agent.offset;
        lowest = min(lowest, term);
        let weighed = scaled(term, select(ONE, agent.slope, params.aim == PRODUCT));
        sum += select(weighed, agent.idle_key, is_idle(index));
    }
    if params.aim == LOWEST {
        return select(0u, lowest * params.agents + (sum >> 3u), outranks());
    }
    return sum;
}

fn bound() -> u32 {
    if ((params.allowed >> choice) & 1u) == 0u || !replay() {
        return 0u;
    }
    let budget = foresee();
    if budget == NONE {
        return 0u;
    }
    for (var turn = 0u; turn < params.envy_rounds * params.agents; turn++) {
        raise_need(turn % params.agents);
    }
    var lows = 0u;
    var highs = 0u;
    var payments = 0u;
    for (var agent = 0u; agent < params.agents; agent++) {
        lows += min(need[agent], high[agent]);
        highs += high[agent];
        payments += paid(agent);
    }
    if params.aim == PAYMENT {
        return ~(payments + excess(lows, budget));
    } else if payments > 0u || lows > budget {
        return 0u;
    } else if params.aim == SUM {
        return min(highs, budget) + 1u;
    }
    pour(budget);
    return key_of_ends();
}

// A sum, so that it is the same whichever of two equal agents has which utility.
fn hash_of_child() -> u32 {
    var hash = 0u;
    for (var agent = 0u; agent < params.agents; agent++) {
        let salt = (u32(is_idle(agent)) + 2u * agents[agent].kind + 1u) * 0x85ebca6bu;
        var mixed = (utility[agent] + salt) * 0x9e3779b1u;
        mixed = (mixed ^ (mixed >> 15u)) * 0xc2b2ae35u;
        hash += mixed ^ (mixed >> 13u);
    }
    return hash;
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let id = invocation_index(grid, lane);
    if id >= params.len {
        return;
    }
    parent = id / params.choices * params.words;
    choice = id % params.choices;
    idle = nodes[parent];
    let key = bound();
    var child = vec2u(select(0u, key, key >= params.threshold), 0u);
    if child.x > 0u && params.slots > 0u {
        child.y = hash_of_child();
        atomicMax(&slots[child.y & (params.slots - 1u)], claim(id, child.y));
    }
    children[id] = child;
}

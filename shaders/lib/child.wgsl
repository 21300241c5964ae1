// A child in the search: its parent, with one more item given to its choice. Agents come four to a
// vector, a quad, so that no array is indexed by a holder. Such an index would cost a tree of
// selects, or scratch memory.

// Four agents, and after the last of them "nobody". `src/kernels/frontier/tree.rs` has the fields.
struct Quad {
    full: vec4u, floor: vec4u, capacity: vec4u, demand: vec4u, kind: vec4u,
    twin: vec4u, slope: vec4u, offset: vec4u, idle_key: vec4u, slack: vec4u,
}

// `parent` is where that node starts.
struct Child { parent: u32, choice: u32 }

// `extreme` is the largest value times the allowance's sign.
struct Bundles { worth: vec4u, count: vec4u, extreme: vec4u }

// The viewer that stands for each bundle's own holder.
const HOLDERS = NONE;

fn child_of(id: u32) -> Child {
    return Child(id / params.choices * params.words, id % params.choices);
}

// A child's claim on the slot of its hash. The first child's is the largest.
fn claim(id: u32, hash: u32) -> u32 {
    return (~id << 8u) | (hash >> 24u);
}

fn members(quad: u32) -> vec4u {
    return 4u * quad + vec4u(0u, 1u, 2u, 3u);
}

fn are_agents(quad: u32) -> vec4<bool> {
    return members(quad) < vec4u(params.agents);
}

fn idle_bits(idle: u32, quad: u32) -> vec4u {
    return (vec4u(idle) >> members(quad)) & vec4u(1u);
}

// The holders of four items, and NONE for those that are not yet given.
fn holders_in(child: Child, word: u32) -> vec4u {
    let earlier = (vec4u(nodes[child.parent + 1u + word]) >> vec4u(0u, 8u, 16u, 24u)) & vec4u(0xffu);
    let later = select(vec4u(NONE), vec4u(child.choice), members(word) == vec4u(params.level));
    return select(later, earlier, members(word) < vec4u(params.level));
}

fn with_item(before: Bundles, quad: u32, viewer: u32, sign: u32, item: u32, holder: u32) -> Bundles {
    let column = select(viewer, min(holder, params.agents - 1u), viewer == HOLDERS);
    let takes = members(quad) == vec4u(holder);
    let value = tables[min(item, params.level) * params.agents + column];
    return Bundles(
        before.worth + select(vec4u(), vec4u(value), takes),
        before.count + vec4u(takes),
        max(before.extreme, select(vec4u(), vec4u(value * sign), takes)));
}

// Replays the choices. Taking four items a turn keeps within the drivers' limit on loops.
fn bundles_of(child: Child, quad: u32, viewer: u32, sign: u32) -> Bundles {
    var bundles = Bundles();
    for (var word = 0u; word <= params.level / 4u; word++) {
        let holders = holders_in(child, word);
        bundles = with_item(bundles, quad, viewer, sign, 4u * word, holders.x);
        bundles = with_item(bundles, quad, viewer, sign, 4u * word + 1u, holders.y);
        bundles = with_item(bundles, quad, viewer, sign, 4u * word + 2u, holders.z);
        bundles = with_item(bundles, quad, viewer, sign, 4u * word + 3u, holders.w);
    }
    return bundles;
}

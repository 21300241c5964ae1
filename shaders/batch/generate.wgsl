// Makes random instances, one invocation for each instance and agent. The values are those of
// model/generate, and the families are numbered as they are declared there.

struct Params { instances: u32, agents: u32, goods: u32, lanes: u32, seed: Wide, family: u32 }

@group(0) @binding(0) var<uniform> params: Params;
// The four tables of quantiles, end to end.
@group(0) @binding(1) var<storage> tables: array<u32>;
@group(0) @binding(2) var<storage, read_write> values: array<u32>;

const ESTATE = 5u;
const TOPICS = 6u;
const AGREE = 7u;

const ENTRIES = 1024u;
const WORTH = 0u;
const TASTE = 1u;
const INTEREST = 2u;
const LENGTH = 3u;

fn draw(table: u32, stream: ptr<function, Wide>) -> u32 {
    return tables[table * ENTRIES + below(stream, ENTRIES)];
}

fn draw_cell(shared_stream: ptr<function, Wide>, own: ptr<function, Wide>) -> u32 {
    switch params.family {
        case 0u: { return 1u + below(own, 1000u); }
        case 1u: { return 1u + below(shared_stream, 800u) + below(own, 201u); }
        case 2u: { return 1u + below(shared_stream, 1000u); }
        case 3u: { return (1u + below(shared_stream, 10u)) * below(own, 2u); }
        case 4u: { return below(own, 2u); }
        case AGREE: {
            let a = vec2u(below(shared_stream, 10001u), below(shared_stream, 10001u));
            let b = vec2u(below(shared_stream, 10001u), below(shared_stream, 10001u));
            let low = min(a, b);
            let high = max(a, b);
            let second = min(max(low.x, low.y), min(high.x, high.y));
            return second * (5000u + below(own, 5001u)) / 10000u + below(own, 1001u);
        }
        default: {
            let weight = draw(WORTH, shared_stream) * draw(TASTE, own);
            return weight * u32(below(own, 100u) >= 15u);
        }
    }
}

fn scale_to_points(first: u32, sum: Wide) {
    let total = larger(sum, widen(1u));
    var carried = Wide((total.x >> 1u) | (total.y << 31u), total.y >> 1u);
    for (var good = 0u; good < params.goods; good++) {
        let at = first + good * params.lanes;
        carried = add(carried, multiply(values[at], 1000u));
        var points = 0u;
        for (var bit = 512u; bit > 0u; bit /= 2u) {
            let part = times(total, bit);
            if !less(carried, part) {
                carried = subtract(carried, part);
                points |= bit;
            }
        }
        values[at] = points;
    }
}

// The least positive number whose square is at least `square`.
fn root_above(square: u32) -> u32 {
    var under = 0u;
    for (var bit = 0x8000u; bit > 0u; bit /= 2u) {
        under |= select(0u, bit, (under | bit) * (under | bit) < square);
    }
    return under + 1u;
}

fn four_interests(stream: ptr<function, Wide>) -> vec4u {
    var four = vec4u();
    for (var topic = 0u; topic < 4u; topic++) {
        four = vec4u(four.yzw, draw(INTEREST, stream));
    }
    return four;
}

struct Mixture { a: vec4u, b: vec4u, c: vec4u, d: vec4u }

fn mixture_dot(x: Mixture, y: Mixture) -> u32 {
    let sums = x.a * y.a + x.b * y.b + x.c * y.c + x.d * y.d;
    return sums.x + sums.y + sums.z + sums.w;
}

fn mixture(stream: ptr<function, Wide>) -> Mixture {
    let raw = Mixture(four_interests(stream), four_interests(stream), four_interests(stream), four_interests(stream));
    let size = draw(LENGTH, stream);
    let norm = root_above(mixture_dot(raw, raw));
    return Mixture(raw.a * size / norm, raw.b * size / norm, raw.c * size / norm, raw.d * size / norm);
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let row = instance_and_agent(invocation_index(grid, lane));
    if row.x >= params.instances {
        return;
    }
    let seed = add(params.seed, widen(row.x));
    var shared_stream = new_stream(seed, 0u);
    var own = new_stream(seed, 1u + row.y);
    let first = first_word(row.x, params.agents * params.goods) + row.y * params.goods * params.lanes;
    if params.family == TOPICS {
        let agent = mixture(&own);
        for (var good = 0u; good < params.goods; good++) {
            values[first + good * params.lanes] = (mixture_dot(agent, mixture(&shared_stream)) + 0x8000u) >> 16u;
        }
        return;
    }
    var sum = Wide();
    for (var good = 0u; good < params.goods; good++) {
        let value = draw_cell(&shared_stream, &own);
        values[first + good * params.lanes] = value;
        sum = add(sum, widen(value));
    }
    if params.family == ESTATE {
        scale_to_points(first, sum);
    }
}

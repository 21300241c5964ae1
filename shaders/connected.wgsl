// Tries every left cut with every order of three agents, and keeps the first trial that works.
// The test is `Line::right_cut` in connected.rs. A last dispatch reports the winner's right cut.

struct Params { goods: u32, report: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> sums0: array<Wide>;
@group(0) @binding(2) var<storage> sums1: array<Wide>;
@group(0) @binding(3) var<storage> sums2: array<Wide>;
// The first trial that works, and its right cut.
@group(0) @binding(4) var<storage, read_write> found: array<atomic<u32>>;

fn before_cut(agent: u32, cut: u32) -> Wide {
    if cut == 0u {
        return Wide();
    }
    switch agent {
        case 0u: { return sums0[cut - 1u]; }
        case 1u: { return sums1[cut - 1u]; }
        default: { return sums2[cut - 1u]; }
    }
}

fn worth(agent: u32, start: u32, end: u32) -> Wide {
    return subtract(before_cut(agent, end), before_cut(agent, start));
}

fn content(agent: u32, own: Wide, start: u32, end: u32) -> bool {
    return end - start < 2u || !less(own, worth(agent, start + 1u, end)) || !less(own, worth(agent, start, end - 1u));
}

fn right_cut(trial: u32) -> u32 {
    let left = trial / 6u;
    let a = trial % 6u / 2u;
    let b = trial % 2u + u32(trial % 2u >= a);
    let c = 3u - a - b;
    let end = params.goods;
    let first = worth(a, 0u, left);
    var low = left;
    var high = end + 1u;
    while low < high {
        let cut = (low + high) / 2u;
        let second = worth(b, left, cut);
        if content(a, first, cut, end) && content(b, second, 0u, left) && content(b, second, cut, end) {
            high = cut;
        } else {
            low = cut + 1u;
        }
    }
    if low > end {
        return NONE;
    }
    let third = worth(c, low, end);
    let works = content(a, first, left, low) && content(c, third, 0u, left) && content(c, third, left, low);
    return select(NONE, low, works);
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let best = atomicLoad(&found[0]);
    let reporting = params.report != 0u;
    let trial = select(invocation_index(grid, lane), best, reporting);
    if (trial > best && !in_full()) || trial / 6u > params.goods {
        return;
    }
    let cut = right_cut(trial);
    if reporting {
        atomicStore(&found[1], cut);
    } else if cut != NONE {
        atomicMin(&found[0], trial);
    }
}

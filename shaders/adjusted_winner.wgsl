// Decides for each good, in order of falling ratio, whether the split lies after it.
// The test is `Sides::keeps` in adjusted_winner.rs.

struct Params { len: u32, first_good: u32, goods: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> items: array<Item>;
// Agent 0's values from each good on, and agent 1's up to each good. Both include the good.
@group(0) @binding(2) var<storage> first_from: array<Running>;
@group(0) @binding(3) var<storage> second_until: array<Running>;
@group(0) @binding(4) var<storage> first_total: Running;
@group(0) @binding(5) var<storage> second_total: Running;
@group(0) @binding(6) var<storage, read_write> owners: array<u32>;

fn without_best(running: Running) -> Wide {
    return subtract(sum_of(running), widen(running.largest));
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let at = invocation_index(grid, lane);
    if at >= params.len {
        return;
    }
    let good = items[at];
    if good.index - params.first_good >= params.goods {
        return;
    }
    let first = subtract(sum_of(first_total), sum_of(first_from[at]));
    let second = subtract(sum_of(second_total), sum_of(second_until[at]));
    let needed = less(first, without_best(first_from[at]));
    let spared = !less(second, without_best(second_until[at]));
    let gains = product_less(first, good.bottom, second, good.top);
    let keeps = good.top != 0u && (good.bottom == 0u || needed || (spared && gains));
    owners[good.index - params.first_good] = select(u32(!keeps), NONE, (good.top | good.bottom) == 0u);
}

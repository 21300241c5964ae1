// Looks in one tile of two agents' prefix sums for the good at which agent 0's prefix passes the
// rest. The one invocation that has it makes the cut and the choice.

struct Params { width: u32, first_good: u32, goods: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> values: array<u32>;
@group(0) @binding(2) var<storage> cutter_sums: array<Wide>;
@group(0) @binding(3) var<storage> chooser_sums: array<Wide>;
@group(0) @binding(4) var<storage> cutter_total: Running;
@group(0) @binding(5) var<storage> chooser_total: Running;
// The goods on the left, and who gets them.
@group(0) @binding(6) var<storage, read_write> split: vec2u;

fn passes(prefix: Wide) -> bool {
    return less(subtract(sum_of(cutter_total), prefix), prefix);
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let at = invocation_index(grid, lane);
    if at >= params.width {
        return;
    }
    let good = params.first_good + at;
    let until = cutter_sums[at];
    let before = subtract(until, widen(values[at]));
    if passes(before) || !(passes(until) || good + 1u == params.goods) {
        return;
    }
    let goes_left = !less(subtract(sum_of(cutter_total), until), before);
    let left = subtract(chooser_sums[at], widen(select(values[params.width + at], 0u, goes_left)));
    split = vec2u(good + u32(goes_left), u32(!less(left, subtract(sum_of(chooser_total), left))));
}

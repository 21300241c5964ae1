// A prefix sum over tiles of values. It runs twice: first for the total of each tile, and
// after scan/totals.wgsl for the results. No workgroup waits for another.

// The values are words `offset`, `offset + stride` and so on. A result has `result_words` words:
// 2 for the sum, 3 with the maximum, or 0 in the first run. An invocation takes `each` values:
// the fewer, the nearer its addresses are to its neighbours'.
struct Params { len: u32, offset: u32, stride: u32, backwards: u32, result_words: u32, each: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> words: array<u32>;
@group(0) @binding(2) var<storage, read_write> totals: array<Running>;
@group(0) @binding(3) var<storage, read_write> results: array<u32>;

const MOST_EACH = 16u;

fn position(step: u32) -> u32 {
    return select(step, params.len - 1u - step, params.backwards != 0u);
}

fn load(step: u32) -> Running {
    let value = words[params.offset + position(step) * params.stride];
    return Running(value, 0u, value);
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let tile = group_index(grid);
    let summing = params.result_words == 0u;
    // The order does not matter to a total, so there neighbours read neighbouring values.
    let start = tile * GROUP * params.each + select(lane * params.each, lane, summing);
    let stride = select(1u, GROUP, summing);
    let end = min(start + params.each * stride, params.len);
    var own = Running();
    for (var count = 0u; count < MOST_EACH; count++) {
        if start + count * stride < end {
            own = join(own, load(start + count * stride));
        }
    }
    var running = group_scan(lane, own);
    if summing {
        if lane == GROUP - 1u {
            totals[tile] = join(running, own);
        }
        return;
    }
    running = join(running, totals[tile]);
    for (var step = start; step < end; step++) {
        running = join(running, load(step));
        let at = position(step) * params.result_words;
        results[at] = running.low;
        results[at + 1u] = running.high;
        if params.result_words == 3u {
            results[at + 2u] = running.largest;
        }
    }
}

// A prefix sum over tiles of 4,096 values. It runs twice: first for the total of each tile, and
// after scan/totals.wgsl for the results. No workgroup waits for another.

// The values are words `offset`, `offset + stride` and so on. A result has `result_words` words:
// 2 for the sum, 3 with the maximum, or 0 in the first run. An invocation scans `run` values
// at a time, a divisor of 16. The shorter that is, the nearer its addresses are to its neighbours'.
struct Params { len: u32, offset: u32, stride: u32, backwards: u32, result_words: u32, run: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> words: array<u32>;
@group(0) @binding(2) var<storage, read_write> totals: array<Running>;
@group(0) @binding(3) var<storage, read_write> results: array<u32>;

const EACH = 16u;

var<workgroup> carry: Running;

fn position(step: u32) -> u32 {
    return select(step, params.len - 1u - step, params.backwards != 0u);
}

fn load(step: u32) -> Running {
    let value = words[params.offset + position(step) * params.stride];
    return Running(value, 0u, value);
}

fn total_of(start: u32, stride: u32, count: u32) -> Running {
    var total = Running();
    for (var step = start; step < min(start + count * stride, params.len); step += stride) {
        total = join(total, load(step));
    }
    return total;
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let tile = group_index(grid);
    if params.result_words == 0u {
        let own = total_of(tile * GROUP * EACH + lane, GROUP, EACH);
        let earlier = group_scan(lane, own);
        if lane == GROUP - 1u {
            totals[tile] = join(earlier, own);
        }
        return;
    }
    var before = totals[tile];
    for (var done = 0u; done < EACH; done += params.run) {
        if done > 0u {
            before = workgroupUniformLoad(&carry);
        }
        let start = (tile * EACH + done) * GROUP + lane * params.run;
        var running = join(before, group_scan(lane, total_of(start, 1u, params.run)));
        for (var step = start; step < min(start + params.run, params.len); step++) {
            running = join(running, load(step));
            let at = position(step) * params.result_words;
            results[at] = running.low;
            results[at + 1u] = running.high;
            if params.result_words == 3u {
                results[at + 2u] = running.largest;
            }
        }
        if lane == GROUP - 1u {
            carry = running;
        }
    }
}

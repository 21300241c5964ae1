// A workgroup finds one row's goods with the most value over their price. Each invocation keeps the
// best two of every 256th good, and the best ones that beat all the seconds are listed.

// A row that is wider than a tile keeps its invocations' state in `carried`.
struct Params { width: u32, first_good: u32, goods: u32, slots: u32 }
struct Lane { best: i32, second: i32, good: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> values: array<u32>;
@group(0) @binding(2) var<storage> prices: array<i32>;
@group(0) @binding(3) var<storage, read_write> carried: array<Lane>;
// For each row, how many goods there are to list, the bound on the others, and the goods.
@group(0) @binding(4) var<storage, read_write> lists: array<u32>;

const LOWEST = -0x7fffffff;

var<workgroup> bound: atomic<i32>;
var<workgroup> count: atomic<u32>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let row = group_index(grid);
    let end = params.first_good + params.width;
    var own = Lane(LOWEST, LOWEST, 0u);
    if params.first_good > 0u {
        own = carried[row * GROUP + lane];
    }
    for (var good = params.first_good + (lane - params.first_good) % GROUP; good < end; good += GROUP) {
        let surplus = i32(values[row * params.width + good - params.first_good]) - prices[good];
        own.second = max(own.second, min(own.best, surplus));
        own.good = select(own.good, good, surplus > own.best);
        own.best = max(own.best, surplus);
    }
    if end < params.goods {
        carried[row * GROUP + lane] = own;
        return;
    }
    if lane == 0u {
        atomicStore(&bound, LOWEST);
        atomicStore(&count, 0u);
    }
    workgroupBarrier();
    atomicMax(&bound, own.second);
    workgroupBarrier();
    let rest = atomicLoad(&bound);
    if own.best > rest {
        let slot = 2u + atomicAdd(&count, 1u);
        if slot < params.slots {
            lists[row * params.slots + slot] = own.good;
        }
    }
    workgroupBarrier();
    if lane == 0u {
        lists[row * params.slots] = atomicLoad(&count);
        lists[row * params.slots + 1u] = bitcast<u32>(rest);
    }
}

// Adds generated instances to an experiment's totals, one invocation an instance.

struct Params { instances: u32, agents: u32, goods: u32, lanes: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> values: array<u32>;
@group(0) @binding(2) var<storage> owners: array<u32>;
@group(0) @binding(3) var<storage> failures: array<u32>;
// Two words each: how often each test failed, and then the welfare.
@group(0) @binding(4) var<storage, read_write> totals: array<atomic<u32>>;

const TESTS = 7u;

// Generated values are at most 10,000, so a workgroup's welfare fits a word.
var<workgroup> sums: array<atomic<u32>, TESTS + 1u>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    if lane <= TESTS {
        atomicStore(&sums[lane], 0u);
    }
    workgroupBarrier();
    let instance = invocation_index(grid, lane);
    if instance < params.instances {
        let first_value = first_word(instance, params.agents * params.goods);
        let first_good = first_word(instance, params.goods);
        var welfare = 0u;
        for (var good = 0u; good < params.goods; good++) {
            let owner = owners[first_good + good * params.lanes];
            welfare += values[first_value + (owner * params.goods + good) * params.lanes];
        }
        atomicAdd(&sums[TESTS], welfare);
        for (var failed = failures[instance]; failed != 0u; failed &= failed - 1u) {
            atomicAdd(&sums[firstTrailingBit(failed)], 1u);
        }
    }
    workgroupBarrier();
    if lane <= TESTS {
        let sum = atomicLoad(&sums[lane]);
        if atomicAdd(&totals[2u * lane], sum) + sum < sum {
            atomicAdd(&totals[2u * lane + 1u], 1u);
        }
    }
}

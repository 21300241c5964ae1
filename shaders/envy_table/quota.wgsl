// An agent with quota k values a bundle at its best k goods. The cutoff is the value of good
// k + 1, found one bit at a time. With `bit` 0 the search is over, and the table is corrected.
// It then has the cutoff in place of a position.

struct Params { rows: u32, columns: u32, first_agent: u32, bit: u32, quota_scale: u32, keep_largest: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> quotas: array<u32>;
@group(0) @binding(2) var<storage> measures: array<Summary>;
@group(0) @binding(3) var<storage, read_write> cutoffs: array<u32>;
@group(0) @binding(4) var<storage, read_write> table: array<Summary>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    if index >= params.rows * params.columns {
        return;
    }
    let quota = quotas[params.first_agent + index / params.columns] * params.quota_scale;
    let cutoff = cutoffs[index];
    if params.bit != 0u {
        if less(widen(quota), measures[index].sum) {
            cutoffs[index] = cutoff | params.bit;
        }
    } else if cutoff != 0u {
        // When a good is removed, the one at the cutoff takes its place.
        let largest = table[index].largest - select(cutoff, 0u, params.keep_largest != 0u);
        table[index] = Summary(add(measures[index].sum, multiply(quota, cutoff)), largest, cutoff, 0u, 0u);
    } else {
        table[index].position = 0u;
    }
}

// Deals sorted goods to the agents in turn, into one block of owners. Worthless goods get none.

struct Params { len: u32, first_rank: u32, first_good: u32, goods: u32, agents: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> items: array<Item>;
@group(0) @binding(2) var<storage, read_write> owners: array<u32>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let at = invocation_index(grid, lane);
    if at >= params.len {
        return;
    }
    let good = items[at].index - params.first_good;
    if good < params.goods {
        owners[good] = select((params.first_rank + at) % params.agents, NONE, items[at].value == 0u);
    }
}

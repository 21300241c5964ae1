// Raises each agent's floor to the most that the fired rules demand. One workgroup an agent.

struct Params { rules: u32, stride: u32, agents: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> reachable: array<u32>;
@group(0) @binding(2) var<storage> triggers: array<Trigger>;
@group(0) @binding(3) var<storage, read_write> floors: array<Wide>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let agent = group_index(grid);
    if agent >= params.agents {
        return;
    }
    var needed = Wide();
    for (var rule = lane; rule < params.rules; rule += GROUP) {
        let fired = (reachable[params.rules * params.stride + rule / 32u] >> (rule % 32u)) & 1u;
        if fired != 0u && triggers[rule].other == agent {
            needed = larger(needed, triggers[rule].demands);
        }
    }
    needed = group_largest(lane, needed);
    if lane == 0u {
        floors[agent] = larger(floors[agent], needed);
    }
}

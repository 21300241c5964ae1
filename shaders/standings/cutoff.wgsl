// Sets a bit of a slot's cutoff if more goods reach it than the agent has room for. One invocation a slot.

struct Params { slots: u32, everyone: u32, bit: u32 }

@group(0) @binding(0) var<uniform> params: Params;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let slot = invocation_index(grid, lane);
    if slot >= params.slots {
        return;
    }
    let agent = agents[atomicLoad(&slots[slot].row)];
    let room = multiply(agent.quota, select(1u, params.everyone, slot == agent.first_slot + WHOLE));
    if less(room, slot_sum(slot)) {
        atomicOr(&slots[slot].cutoff, params.bit);
    }
    atomicStore(&slots[slot].low, 0u);
    atomicStore(&slots[slot].high, 0u);
}

// The hash tables of the sparse check. Each agent has one, in a range of `slots`.

// `sole` is the agent's bundle if nobody else has the same. The last entry only ends the ranges.
struct Agent { first_pair: u32, first_slot: u32, bundle: u32, sole: u32, quota: u32, weight: u32 }

// The listed goods of one bundle, as one agent sees them. An empty slot is all zeros.
struct Slot {
    // One more than the bundle's number.
    key: atomic<u32>,
    row: atomic<u32>,
    count: atomic<u32>,
    // While a cutoff is sought, how many goods reach it, and then by how much they exceed it.
    low: atomic<u32>,
    high: atomic<u32>,
    largest: atomic<u32>,
    not_least: atomic<u32>,
    // The value of the best good past the quota.
    cutoff: atomic<u32>,
}

// An agent's first slots: all copies of all goods, its own bundle, and then those that are hashed.
const WHOLE = 0u;
const OWN = 1u;
const HASHED = 2u;

@group(0) @binding(1) var<storage> agents: array<Agent>;
@group(0) @binding(2) var<storage, read_write> slots: array<Slot>;

fn slot_sum(slot: u32) -> Wide {
    return Wide(atomicLoad(&slots[slot].low), atomicLoad(&slots[slot].high));
}

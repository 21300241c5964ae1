// One workgroup turns each tile's total into the total of all that came before it.
// `carry` brings in the earlier blocks, and leaves with this one added.

struct Params { tiles: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> totals: array<Running>;
@group(0) @binding(2) var<storage, read_write> carry: Running;

@compute @workgroup_size(GROUP)
fn main(@builtin(local_invocation_index) lane: u32) {
    let each = div_ceil(params.tiles, GROUP);
    let end = min((lane + 1u) * each, params.tiles);
    var own = Running();
    for (var tile = lane * each; tile < end; tile++) {
        own = join(own, totals[tile]);
    }
    let earlier = carry;
    storageBarrier();
    var running = join(earlier, group_scan(lane, own));
    for (var tile = lane * each; tile < end; tile++) {
        let total = totals[tile];
        totals[tile] = running;
        running = join(running, total);
    }
    if lane == GROUP - 1u {
        carry = running;
    }
}

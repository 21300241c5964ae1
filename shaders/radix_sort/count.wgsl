// Counts each digit in each tile.

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> items: array<vec2u>;
// Indexed [digit][tile].
@group(0) @binding(2) var<storage, read_write> counts: array<u32>;

// Several copies of the columns, so that few invocations meet at one word.
const COPIES = 16u;
var<workgroup> bins: array<atomic<u32>, COLUMNS * COPIES>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let tile = group_index(grid);
    if lane < COLUMNS * COPIES {
        atomicStore(&bins[lane], 0u);
    }
    workgroupBarrier();
    var own = vec2u();
    for (var step = 0u; step < EACH; step++) {
        let at = tile * TILE + step * GROUP + lane;
        if at < params.len {
            own += one_of(digit_of(items[at].x));
        }
    }
    for (var column = 0u; column < COLUMNS; column++) {
        atomicAdd(&bins[column * COPIES + lane % COPIES], as_column(own, column));
    }
    workgroupBarrier();
    if lane < DIGITS {
        var column = 0u;
        for (var copy = 0u; copy < COPIES; copy++) {
            column += atomicLoad(&bins[column_of(lane) * COPIES + copy]);
        }
        counts[lane * params.tiles + tile] = count_in(column, lane);
    }
}
